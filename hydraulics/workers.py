"""Closures across cores. EPANET holds Python's lock, so each core gets a process: this module, run
as a script.

multiprocessing is not used, since it would fork a process that has threads, or import the user's
script again.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import SimpleQueue

from ..schemas.errors import FmdError
from .closures import Closer, Closure
from .network import opened

# A link to close, and for how many seconds.
Job = tuple[str, int]
_WORTH_SHARING_SECONDS = 2.0
_TRIAL_JOBS, _BATCH = 8, 16


def close_each(
    closer: Closer, jobs: Sequence[Job], workers: int | None, done: Callable[[int], None]
) -> list[Closure]:
    """In the order of `jobs`. `done` is told how many have finished. By default, a short task stays
    on one core."""
    started, found = time.monotonic(), [closer.close(*job) for job in jobs[:_TRIAL_JOBS]]
    is_long = (time.monotonic() - started) * len(jobs) / _TRIAL_JOBS > _WORTH_SHARING_SECONDS
    batches = [jobs[first : first + _BATCH] for first in range(_TRIAL_JOBS, len(jobs), _BATCH)]
    count = min(workers or ((os.cpu_count() or 1) if is_long else 1), len(batches))
    if count > 1:
        return found + _on_processes(closer, batches, count, lambda finished: done(len(found) + finished))
    for batch in batches:
        found += [closer.close(*job) for job in batch]
        done(len(found))
    return found


def _on_processes(
    closer: Closer, batches: list[Sequence[Job]], count: int, done: Callable[[int], None]
) -> list[Closure]:
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    command = [sys.executable, "-P", "-m", __name__]
    processes = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(count)
    ]

    def ask(message: object, process: subprocess.Popen[bytes]) -> list[Closure]:
        assert process.stdin and process.stdout
        try:
            pickle.dump(message, process.stdin)
            process.stdin.flush()
            return list(pickle.load(process.stdout))
        except EOFError, BrokenPipeError:
            raise FmdError(
                "A process that was closing pipes has stopped. Try again with --workers 1."
            ) from None
        finally:
            idle.put(process)

    pool = ThreadPoolExecutor(count)
    try:
        list(pool.map(ask, [(closer.network.setup, closer.break_seconds)] * count, processes))
        futures, finished = [pool.submit(lambda batch: ask(batch, idle.get()), batch) for batch in batches], 0
        for future in as_completed(futures):
            done(finished := finished + len(future.result()))
        return [closure for future in futures for closure in future.result()]
    finally:
        for process in processes:
            process.kill()
        pool.shutdown(cancel_futures=True)
        for process in processes:
            process.communicate()


def _serve() -> None:
    def answer(closures: list[Closure]) -> None:
        pickle.dump(closures, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    setup, break_seconds = pickle.load(sys.stdin.buffer)
    with opened(setup) as network:
        closer = Closer(network, break_seconds)
        answer([])
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            answer([closer.close(*job) for job in pickle.load(sys.stdin.buffer)])


if __name__ == "__main__":
    _serve()
