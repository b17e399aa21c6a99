"""Running the pipeline's steps without Prefect."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from ..schemas.errors import FmdError, TransientError

Result = TypeVar("Result")
Progress = Callable[[str], None]
RETRY_PAUSES_SECONDS = (1.0, 4.0)


def no_progress(message: str) -> None:
    """The default for callers who watch nothing."""


@dataclass
class Steps:
    """Runs the steps, and collects what they have to say."""

    progress: Progress = no_progress
    notes: list[str] = field(default_factory=list)
    # What kept a file, a source or a plant out of the run. The others go on.
    problems: list[FmdError] = field(default_factory=list)

    def run(self, name: str, work: Callable[[], Result], retries: bool = False) -> Result:
        self.progress(name)
        for pause in RETRY_PAUSES_SECONDS if retries else ():
            try:
                return work()
            except TransientError:
                self.progress(f"{name}: trying again")
                time.sleep(pause)
        return work()


def own_fault(place: str, error: BaseException) -> FmdError:
    """An unforeseen error in one file or plant, which must not stop the others."""
    fault = FmdError(
        f"{place}: fmdflow failed on it ({type(error).__name__}: {str(error)[:300]}). "
        "Its last good results stay in force. Please report this fault."
    )
    fault.__cause__ = error
    return fault
