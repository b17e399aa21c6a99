"""A stage's jobs as Prefect tasks: each source's fetch, with retries, and each job on a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.states import Failed

from ..schemas.errors import FmdError, TransientError
from .parcels import Depot, Parcel, perform
from .stages.jobs import RETRY_PAUSES_SECONDS, Workers

Batch = list[tuple[str, Parcel]]
# A task costs more than a small plant does. Past the first few, jobs share one, and a source gets one
# only if it fails.
_SHOWN_ALONE = 12
_BATCH_JOBS, _BATCH_BYTES = 16, 4_000_000


def task_options(retries: int = 0, may_pass: Callable[[], bool] = lambda: False) -> dict[str, Any]:
    return {
        # A cached task would give the old answer after a file has changed.
        "cache_policy": NO_CACHE,
        "persist_result": False,
        # Prefect logs a traceback when the retries run out, so one is left unused.
        "retries": retries + 1,
        "retry_condition_fn": lambda *_: may_pass(),
    }


@dataclass
class TaskWorkers(Workers):
    # A job that is submitted from inside a task takes that task's arguments along, and the run cannot travel.
    flow_context: Context = field(default_factory=copy_context)
    # None without a cluster.
    depot: Depot | None = None
    _fetches: int = 0

    def with_retries[Result](self, name: str, job: Callable[[], Result]) -> Result:
        self.progress(name)
        self._fetches += 1
        if self._fetches > _SHOWN_ALONE:
            with suppress(FmdError):
                return job()
        outcome: list[Any] = []
        pauses = list(RETRY_PAUSES_SECONDS)

        def may_pass() -> bool:
            return 0 < len(outcome) <= len(pauses) and isinstance(outcome[-1], TransientError)

        def attempt() -> Any:
            try:
                outcome.append(job())
            except FmdError as error:
                outcome.append(error)
                get_run_logger().warning(f"Attempt {len(outcome)}: {error}")
                return Failed(message=str(error), data=error)
            return None

        options: dict[str, Any] = task_options(len(pauses), may_pass) | {"retry_delay_seconds": pauses}
        state = Task(attempt, name="fetch-source", task_run_name=_literal(name), **options)(return_state=True)
        if state.is_failed():
            state.result()
        return cast(Result, outcome[-1])

    def share_out[Result](
        self, verb: str, jobs: Iterable[tuple[str, Callable[[], Result]]]
    ) -> Iterator[tuple[str, Result | BaseException]]:
        if not self.depot:
            yield from super().share_out(verb, jobs)
            return
        in_flight: deque[tuple[Batch, PrefectFuture[_Sealed]]] = deque()
        most, shared = 0, self.depot.folder if self.depot.is_shared else None
        for batch in _batches((name, self.depot.pack(job)) for name, job in jobs):
            in_flight.append((batch, self.flow_context.run(_submit, verb, batch, shared)))
            most = most or self.flow_context.run(_most_in_flight)
            while len(in_flight) >= most:
                yield from self._results(verb, self.depot, *in_flight.popleft())
        while in_flight:
            yield from self._results(verb, self.depot, *in_flight.popleft())

    def _results(
        self, verb: str, depot: Depot, batch: Batch, future: PrefectFuture[_Sealed]
    ) -> Iterator[tuple[str, Any]]:
        self.progress(_title(verb, batch))
        for (name, job), result in zip(batch, future.result().content, strict=True):
            yield name, depot.unpack(result, job)


def _batches(jobs: Iterable[tuple[str, Parcel]]) -> Iterator[Batch]:
    """They grow slowly, so that a few plants still keep every worker busy."""
    batch: Batch = []
    for done, job in enumerate(jobs):
        batch.append(job)
        is_heavy = sum(parcel.size_bytes for _, parcel in batch) >= _BATCH_BYTES
        if is_heavy or len(batch) >= min(1 + done // _SHOWN_ALONE, _BATCH_JOBS):
            yield batch
            batch = []
    if batch:
        yield batch


def _most_in_flight() -> int:
    """Enough that no worker waits. A cluster that scales itself may have none yet."""
    client = getattr(getattr(FlowRunContext.get(), "task_runner", None), "client", None)
    return max(3 * sum(client.nthreads().values()) if client else 0, 8)


class _Sealed:
    """Prefect does not look inside a class that it does not know."""

    def __init__(self, content: Any) -> None:
        self.content = content


@task(name="job", cache_policy=NO_CACHE, persist_result=False)
def _on_worker(batch: _Sealed) -> _Sealed:
    jobs, shared = batch.content
    return _Sealed([perform(job, shared) for job in jobs])


def _submit(verb: str, batch: Batch, shared: Path | None) -> PrefectFuture[_Sealed]:
    named = _on_worker.with_options(task_run_name=_literal(_title(verb, batch)))
    return named.submit(_Sealed(([job for _, job in batch], shared)))


def _title(verb: str, batch: Batch) -> str:
    return f"{verb} {batch[0][0]}" + f" and {len(batch) - 1} more" * (len(batch) > 1)


def _literal(name: str) -> str:
    return name.replace("{", "{{").replace("}", "}}")
