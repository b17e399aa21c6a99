"""`fmd open`: serving the page on this machine until it is stopped."""

import secrets
import shutil
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn
from starlette.applications import Starlette

from ..commands.importing.project import Project, checked_name
from ..flows.deployment import stopping_on_sigterm
from ..schemas.errors import FmdError, InputError
from ..schemas.limits import check_file_size
from ..warehouse.folder import DataFolder
from ..warehouse.locating import CONFIG_NAME, DATA_NAME, PathLike, absolute, find_config, find_data
from .desk import Desk
from .guards import Guard
from .routes import refused, routes


def open_page(
    path: PathLike | None = None,
    *,
    port: int | None = None,
    browser: bool = True,
    config: PathLike | None = None,
    data: PathLike | None = None,
    announce: Callable[[str], None] = print,
) -> None:
    """Serve the page on which logs are dropped, until interrupted. `announce` is given its address.

    `path` is a log to start with, or the project's folder: by default the configuration's, or this one.
    """
    given = absolute(path) if path else None
    if given and not given.exists():
        raise InputError(f"{path}: there is no such log or folder. Check the path.")
    own = given / CONFIG_NAME if given and given.is_dir() and not config else find_config(config)
    own = own or absolute(CONFIG_NAME)
    project = Project(own, find_data(data, None) if data else DataFolder(own.parent / DATA_NAME))
    with _listener(port) as listener, TemporaryDirectory(prefix="fmd-open-") as scratch:
        desk = Desk(project, Path(scratch))
        if given and not given.is_dir():
            check_file_size(given.name, given.stat().st_size)
            desk.add(checked_name(given.name), shutil.copyfile(given, desk.new_path()))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = Guard(Starlette(routes=routes(desk), exception_handlers={FmdError: refused}), port, token)
        announce(address := f"http://127.0.0.1:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        # An access log would hold the token.
        options = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        with stopping_on_sigterm():
            uvicorn.Server(options).run([listener])


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port or 0))
    except OSError, OverflowError:
        raise InputError(f"--port: {port} is in use or out of range. Choose another.") from None
