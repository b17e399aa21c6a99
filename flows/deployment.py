"""Serving the configuration's schedules, on a Prefect server of our own if none is configured."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import httpx
from filelock import FileLock, Timeout

from ..alerts.targets import Hook
from ..schemas.alert_settings import Schedule
from ..schemas.errors import FmdError, InputError, TransientError
from ..schemas.journal import Progress
from ..schemas.telemetry import opt_out
from ..warehouse.fingerprints import digest
from .request import Request

if TYPE_CHECKING:
    from prefect.schedules import Schedule as PrefectSchedule

_USUAL_PORT = 4200
_START_SECONDS, _CHECK_SECONDS = 180, 5
# Prefect's command, which stops when its input closes: so also when we are killed or lose our terminal.
_TETHERED = """
import os, runpy, signal, threading
threading.Thread(target=lambda: (os.read(0, 1), os.kill(os.getpid(), signal.SIGTERM)), daemon=True).start()
runpy.run_module("prefect", run_name="__main__")
"""


def serve(config: Path, request: Request, port: int | None, progress: Progress) -> None:
    if not request.settings or not request.settings.schedule:
        raise InputError(
            f'{config}: there is no [schedule]. Add one, with cron = "0 * * * *" for every hour.'
        )
    opt_out()
    from prefect import settings

    from .flow_runs import NoServerError, has_server

    schedules = _schedules(config, request.settings.schedule)
    request.folder.private.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(request.folder.private / "serving", timeout=0))
        except Timeout:
            raise FmdError(
                f"{request.folder.path}: another `fmd serve` is running on it. Stop that one first."
            ) from None
        stack.enter_context(stopping_on_sigterm())
        try:
            is_configured = has_server()
        except NoServerError as error:
            raise TransientError(f"{error} Start it, or unset the variable to get a local one.") from None
        if not is_configured:
            progress("Starting a Prefect server")
            address = stack.enter_context(_own_server(request.folder.private / "prefect", port, progress))
            stack.enter_context(
                settings.temporary_settings(
                    {settings.PREFECT_API_URL: f"{address}/api", settings.PREFECT_UI_URL: address}
                )
            )
        # A secret that is not set should stop the service now, and not its first alert months later.
        for rule in request.settings.alerts:
            for target in rule.notify:
                Hook.of(rule, target, request.base)
        shown = re.sub(r"//[^/]*@", "//", settings.get_current_settings().ui_url or "")
        progress(
            f"Serving {', '.join(request.settings.schedule.cron)}. The Prefect UI is at {shown}. "
            "Ctrl-C stops it."
        )
        _run_deployment(config, request, schedules)


def _schedules(config: Path, schedule: Schedule) -> list[PrefectSchedule]:
    from prefect.schedules import Cron

    schedules = []
    for cron in schedule.cron:
        try:
            schedules.append(Cron(cron, timezone=schedule.timezone))
        except ValueError:
            raise InputError(
                f'{config}, schedule: "{cron}" is not a cron expression. Write minute, hour, day, '
                'month and weekday, as "0 6 * * *".'
            ) from None
    return schedules


def _run_deployment(config: Path, request: Request, schedules: list[PrefectSchedule]) -> None:
    import prefect
    from prefect.deployments.runner import RunnerDeployment
    from prefect.types.entrypoint import EntrypointType

    from .scheduled import scheduled_run

    data = str(request.folder.path)
    deployment = RunnerDeployment.from_flow(
        scheduled_run,
        name=re.sub(r"[^\w.-]", "-", f"{config.parent.name}-{digest(socket.gethostname(), data)[:6]}"),
        schedules=schedules,
        paused=False,
        parameters={"config": str(config), "data": data},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # One run now stands for all those that were missed while nothing was served.
    with prefect.get_client(sync_client=True) as client:
        client.create_flow_run_from_deployment(deployment.apply(_sync=True))  # type: ignore[arg-type, call-arg]
    prefect.serve(deployment, limit=1, print_starting_message=False)


@contextmanager
def stopping_on_sigterm() -> Iterator[None]:
    """The signal would otherwise kill us, and leave our servers and scratch files behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _free_port(wanted: int | None) -> int:
    for port in (wanted,) if wanted is not None else (_USUAL_PORT, 0):
        try:
            with socket.create_server(("127.0.0.1", port)) as listener:
                return int(listener.getsockname()[1])
        except OSError, OverflowError:
            continue
    raise InputError(f"--port: {wanted} is in use or out of range. Choose another.")


@contextmanager
def _own_server(home: Path, wanted_port: int | None, progress: Progress) -> Iterator[str]:
    port, log = _free_port(wanted_port), home / "server.log"
    address = f"http://127.0.0.1:{port}"
    home.mkdir(exist_ok=True)
    own = {
        "PREFECT_HOME": str(home),
        "PREFECT_UI_API_URL": f"{address}/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    command = [sys.executable, "-c", _TETHERED, "server", "start", "--host", "127.0.0.1", "--port", str(port)]

    def start() -> subprocess.Popen[bytes]:
        with log.open("a") as output:
            # In a session of its own, it outlives a Ctrl-C long enough for the schedules to be paused.
            return subprocess.Popen(
                command,
                env=os.environ | own,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    log.write_text("")
    server, is_leaving = start(), threading.Event()

    def keep_alive() -> None:
        nonlocal server
        while not is_leaving.wait(_CHECK_SECONDS):
            if server.poll() is not None:
                with suppress(OSError), server:
                    server = start()
                    progress(f"The Prefect server stopped, and is starting again. See {log}.")

    keeper = threading.Thread(target=keep_alive, daemon=True)
    try:
        deadline = time.monotonic() + _START_SECONDS
        while not _answers(f"{address}/api/health"):
            if server.poll() is not None or time.monotonic() > deadline:
                raise FmdError(f"The Prefect server did not start. See {log}.")
            time.sleep(0.2)
        keeper.start()
        yield address
    finally:
        is_leaving.set()
        if keeper.is_alive():
            keeper.join()
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(30)
        server.kill()
        server.communicate()


def _answers(url: str) -> bool:
    try:
        return httpx.get(url, trust_env=False).is_success
    except httpx.TransportError:
        return False
