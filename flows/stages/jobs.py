"""The pieces of a stage, one for each source, file or plant. One that fails does not stop the others."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ...schemas.errors import FmdError, TransientError
from ...schemas.journal import Progress

RETRY_PAUSES_SECONDS = (1.0, 4.0)


@dataclass
class Workers:
    """Does the jobs in this process. Under Prefect, a subclass makes tasks of them."""

    progress: Progress
    # A job then touches neither the store nor the data folder. Its frames go with it, and come back as files.
    is_remote: bool = False

    def share_out[Result](
        self, verb: str, jobs: Iterable[tuple[str, Callable[[], Result]]]
    ) -> Iterator[tuple[str, Result | BaseException]]:
        """Each named job's result or error, in order."""
        for name, job in jobs:
            self.progress(f"{verb} {name}")
            yield name, outcome_of(job)

    def with_retries[Result](self, name: str, job: Callable[[], Result]) -> Result:
        self.progress(name)
        for pause in RETRY_PAUSES_SECONDS:
            try:
                return job()
            except TransientError:
                self.progress(f"{name}: trying again")
                time.sleep(pause)
        return job()


def outcome_of[Result](job: Callable[[], Result]) -> Result | BaseException:
    """An error in one job must not stop the others, unless it is the machine's."""
    try:
        return job()
    except OSError, MemoryError, KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:
        # A panic in Polars is not an Exception.
        return error


def own_fault(place: str, error: BaseException) -> FmdError:
    """An unforeseen error in one file or plant, which must not stop the others."""
    fault = FmdError(
        f"{place}: fmdflow failed on it ({type(error).__name__}: {str(error)[:300]}). "
        "Its last good results stay in force. Please report this fault."
    )
    fault.__cause__ = error
    return fault
