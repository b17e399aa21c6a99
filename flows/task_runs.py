"""How a stage shows in Prefect: its task's handle, log and state."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any, cast

from prefect import State, Task, get_run_logger
from prefect.context import TaskRunContext
from prefect.states import Completed, Failed
from prefect.utilities.engine import link_state_to_task_run_result

from ..schemas.errors import FmdError, HeldError, InputError, quoted
from ..schemas.journal import Journal
from .job_tasks import TaskWorkers, task_options
from .parcels import open_depot
from .request import Request
from .run import Run, open_run
from .stages.summarising.summary import RunSummary, error_of

_MOST_LOGGED = 50
_MOST_IN_MESSAGE = 1_000
_COMES_AFTER = {
    "read": ("fetch", "recall"),
    "check": ("read",),
    "account": ("check",),
    "model": ("account",),
    "commit": ("model",),
    "publish": ("commit",),
    **dict.fromkeys(("report", "alert", "summarise"), ("publish",)),
}


class Handle:
    """What a stage did. Its frames stay with the run, since Prefect would walk and copy them."""

    # Not a dataclass: Prefect would trace each field by its identity, and draw false edges.
    def __init__(self, stage: str, outcome: str, problems: Sequence[FmdError]) -> None:
        self.stage, self.outcome, self._problems = stage, outcome, problems

    @property
    def held(self) -> tuple[str, ...]:
        """The files that this stage holds back."""
        return tuple(each.file for each in self._problems if isinstance(each, HeldError))

    @property
    def problems(self) -> tuple[str, ...]:
        """Why it left out each file, source or plant."""
        return tuple(map(str, self._problems))

    def __repr__(self) -> str:
        return f"<{self.stage}: {self.outcome}>"


class OpenRun:
    """The run as the tasks see it. It keeps the result for which each handle stands."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._results: dict[str, Any] = {}
        self.handles: dict[str, Handle] = {}
        self.summary: RunSummary | None = None

    @property
    def problems(self) -> list[FmdError]:
        return self._run.journal.problems

    def perform(self, stage: str, *before: Handle, then: Callable[[Any], None] | None = None) -> Handle:
        if stage in self._results:
            raise InputError(f"{stage}: this run has done that stage. Open another run to do it again.")
        journal, logger = self._run.journal, get_run_logger()
        noted, met = len(journal.notes), len(journal.problems)
        result = getattr(self._run, stage)(*(self._result_for(stage, handle) for handle in before))
        self._results[stage], problems = result, journal.problems[met:]
        logger.info(str(result))
        for note in list(dict.fromkeys(journal.notes[noted:]))[:_MOST_LOGGED]:
            logger.info(note)
        for problem in problems[:_MOST_LOGGED]:
            if _was_told(problem):
                logger.warning(str(problem))
            else:
                # Only a fault of ours has a cause worth its traceback.
                logger.error(str(problem), exc_info=problem.__cause__ if type(problem) is FmdError else None)
        if then:
            then(result)
        self.handles[stage] = Handle(stage, str(result), problems)
        return self.handles[stage]

    def summarise(self, published: Handle) -> RunSummary:
        self.summary = self._run.summarise(self._result_for("summarise", published))
        get_run_logger().info(self.summary.headline)
        return self.summary

    def _result_for(self, stage: str, handle: Handle) -> Any:
        if getattr(handle, "stage", None) not in self._results.keys() & _COMES_AFTER[stage]:
            raise InputError(f"{stage}: it takes what {_COMES_AFTER[stage][0]} gave in this run. Pass that.")
        return self._results[handle.stage]


@contextmanager
def open_with_tasks(request: Request, journal: Journal) -> Iterator[OpenRun]:
    cluster = request.settings.cluster if request.settings else None
    workers = TaskWorkers(journal.progress, bool(cluster))
    with open_run(request, journal, workers) as run, ExitStack() as stack:
        if cluster:
            workers.depot = stack.enter_context(open_depot(cluster, run.request))
            run.store.shelf.spare_memory()
        yield OpenRun(run)


def state_of(
    outcome: str, problems: Sequence[FmdError], summary: RunSummary | None = None, result: object = None
) -> State[Any]:
    """A state that is returned, unlike an error that is raised, logs no traceback."""
    if new := [each for each in problems if not _was_told(each)]:
        name = "HeldBack" if all(isinstance(each, HeldError) for each in new) else "Failed"
        message = " ".join(map(str, new))[:_MOST_IN_MESSAGE]
        return Failed(name=name, message=message, data=error_of(summary, problems))
    if held := [each.file for each in problems if isinstance(each, HeldError)]:
        return Completed(
            name="StillHeld", message=f"Still held back: {quoted(held, 5)}. {outcome}".strip(), data=result
        )
    return Completed(message=outcome or None, data=result)


def _was_told(problem: FmdError) -> bool:
    return isinstance(problem, HeldError) and not problem.is_new


class _StageTask(Task[..., Any]):
    """One that leaves something out is shown as failed, and still hands on the rest."""

    def __call__(self, run: OpenRun, *before: Any, **keywords: Any) -> Any:  # type: ignore[override]
        gives_state, stage = keywords.pop("return_state", False), self.fn.__name__
        known = run.handles.get(stage)
        state = super().__call__(run, *before, **keywords, return_state=True)
        if (handle := run.handles.get(stage)) is not known:
            # Prefect would link only the state, so the next task would have no edge from this one.
            link_state_to_task_run_result(state, handle)
        return state if gives_state else state.result() if handle is known else handle

    def with_options(self, **options: Any) -> _StageTask:
        copy: Any = super().with_options(**options)
        copy.__class__ = _StageTask
        return cast(_StageTask, copy)


def stage_task[**Arguments](stage: Callable[Arguments, Handle]) -> Task[Arguments, Handle]:
    @wraps(stage)
    def shown(*arguments: Any, **keywords: Any) -> State[Any]:
        try:
            handle = stage(*arguments, **keywords)
        except FmdError as error:
            get_run_logger().error(str(error))
            return Failed(message=str(error)[:_MOST_IN_MESSAGE], data=error)
        # The graph shows only a task's name and colour.
        if handle.held and (context := TaskRunContext.get()):
            context.task_run.name = f"{handle.stage}: holds back {quoted(handle.held, 2)}"
        return state_of("", handle._problems, result=handle)

    made: Any = _StageTask(shown, task_run_name=stage.__name__, **task_options())
    return cast(Task[Arguments, Handle], made)
