"""Choosing between a direct run and a Prefect flow run, without importing Prefect to find out."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ..schemas.errors import TransientError
from ..schemas.telemetry import opt_out
from .refresh import refresh
from .request import Request
from .steps import Progress, Steps
from .summary import RunSummary, raise_problems


def start(request: Request, prefect: bool | None, progress: Progress) -> RunSummary:
    """With `prefect` None, it is a flow run if a server or a cluster is configured."""
    steps = Steps(progress)
    if prefect is None and request.settings and request.settings.cluster:
        prefect = True
    if prefect or (prefect is None and _may_have_server()):
        opt_out()
        # A temporary server builds its database on first use, which outlasts Prefect's default patience.
        os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")
        progress("Starting Prefect")
        from . import prefect_flow

        try:
            if prefect_flow.has_server() or prefect:
                return prefect_flow.run_as_flow(request, progress)
        except prefect_flow.NoServerError as error:
            if prefect:
                raise TransientError(f"{error} Start it, or run without --prefect.") from None
            steps.notes.append(f"{error} This run was made without it.")
    summary = refresh(request, steps)
    raise_problems(summary, steps.problems)
    return summary


def _may_have_server() -> bool:
    if "PREFECT_API_URL" in os.environ:
        return bool(os.environ["PREFECT_API_URL"])
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")
    for path in (profiles, ".env", "prefect.toml", "pyproject.toml"):
        with suppress(OSError):
            if re.search(
                rb"PREFECT_API_URL|^\[(tool\.prefect|api\])|^api\.url", Path(path).read_bytes(), re.M
            ):
                return True
    return False
