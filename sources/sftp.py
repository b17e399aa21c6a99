"""Logs on an SFTP server whose host key is known."""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from ..schemas.errors import FmdError, InputError
from .connections import TIMEOUT_SECONDS, read_options, reason, unreachable
from .found import Listing
from .remote import Server, find_remote

_OPTIONS = {
    "username": str,
    "password": str,
    "key_filename": str,
    "passphrase": str,
    "known_hosts": str,
    "timeout": int,
}
_URL = re.compile(
    r"sftp://(?:(?P<user>[^/]*)@)?(?P<address>(?P<host>\[[^/\]]+\]|[^/:]+)(?::(?P<port>\d{1,5}))?)(?P<path>/.*)?",
    re.I,
)
_DEFAULT_PORT = 22

# With no handler, paramiko's thread prints a traceback for each failure that is reported here anyway.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


def find_sftp(url: str, password: str | None, given: Mapping[str, object], base: Path) -> Listing:
    if not (parts := _URL.fullmatch(url)) or int(parts["port"] or 0) > 65_535:
        raise InputError("An sftp source has a malformed path. Write it as sftp://user@host:22/folder/*.csv")
    place = f"sftp://{parts['address']}"
    options = {"password": password, "username": unquote(parts["user"] or "")} | read_options(
        given, _OPTIONS, place
    )
    login = _Login(place, parts["host"].strip("[]"), int(parts["port"] or _DEFAULT_PORT), options, base)
    server = Server(partial(_url, place), login.connect, login.explain)
    path = parts["path"] or "/~"
    in_home = path == "/~" or path.startswith("/~/")
    return find_remote(server, ".", path[3:]) if in_home else find_remote(server, "/", path)


def _url(place: str, path: str) -> str:
    return place + (path if path.startswith("/") else "/~" + path[1:])


class _CheckedFileSystem(SFTPFileSystem):  # type: ignore[misc]
    """Works on a session that is already open, since fsspec's own would trust any host key."""

    cachable = False

    def _connect(self) -> None:
        self.ftp = self.ssh_kwargs["session"]


class _Login(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
    def __init__(self, place: str, host: str, port: int, options: dict[str, Any], base: Path) -> None:
        self.place, self.host, self.port, self.options = place, host, port, options
        self.known_hosts = base / Path(options.get("known_hosts", "~/.ssh/known_hosts")).expanduser()
        self.key_file = (
            base / Path(options["key_filename"]).expanduser() if "key_filename" in options else None
        )
        if self.key_file and not self.key_file.is_file():
            raise InputError(f"{place}: there is no key file {self.key_file}. Correct options.key_filename.")

    @contextmanager
    def connect(self) -> Iterator[Any]:
        timeout = self.options.get("timeout", TIMEOUT_SECONDS)
        has_credentials = bool(self.key_file or self.options["password"])
        with paramiko.SSHClient() as client:
            self._load_known_hosts(client.get_host_keys())
            client.set_missing_host_key_policy(self)
            client.connect(
                self.host,
                self.port,
                username=self.options["username"] or None,
                password=self.options["password"],
                key_filename=self.key_file and str(self.key_file),
                passphrase=self.options.get("passphrase"),
                allow_agent=not has_credentials,
                look_for_keys=not has_credentials,
                timeout=timeout,
                banner_timeout=timeout,
                auth_timeout=timeout,
                channel_timeout=timeout,
            )
            session = client.open_sftp()
            session.get_channel().settimeout(timeout)
            yield _CheckedFileSystem(self.host, session=session)

    def _load_known_hosts(self, keys: Any) -> None:
        """Line by line, because paramiko gives up on the whole file at a marker such as @revoked."""
        lines = (
            self.known_hosts.read_text(errors="replace").splitlines() if self.known_hosts.is_file() else []
        )
        revoked = {word for line in lines if line.startswith("@revoked") for word in line.split()}
        for line in lines:
            try:
                entry = None if line.startswith(("#", "@")) else HostKeyEntry.from_line(line.strip())
            except (InvalidHostKey, paramiko.SSHException, ValueError):
                continue
            if entry and entry.key.get_base64() not in revoked:
                for name in entry.hostnames:
                    keys.add(name, entry.key.get_name(), entry.key)

    def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
        raise InputError(
            f"{self.place}: the server's host key ({key.fingerprint}) is not in {self.known_hosts}. "
            "Check that fingerprint with its administrator, then run: "
            f"ssh-keyscan -p {self.port} {self.host} >> {self.known_hosts}"
        )

    def explain(self, error: Exception) -> FmdError:
        cause = reason(error, self.options["password"], self.options.get("passphrase"))
        if isinstance(error, paramiko.BadHostKeyException):
            name = self.host if self.port == _DEFAULT_PORT else f"[{self.host}]:{self.port}"
            return InputError(
                f"{self.place}: the server's host key has changed to {error.key.fingerprint}, so it may be "
                "another machine. If its administrator confirms the new key, remove the old one with "
                f"ssh-keygen -R '{name}' -f {self.known_hosts} and add the new one."
            )
        # A key that is refused or cannot be read surfaces as the failure of the last key type tried.
        is_about_key = isinstance(error, paramiko.SSHException) and re.search(
            "key|authentication methods", cause
        )
        is_refusal = isinstance(error, paramiko.AuthenticationException | ValueError) or is_about_key
        if is_refusal and "timeout" not in cause:
            return InputError(
                f"{self.place}: the server refused the login. Check the user name, "
                "and options.password or options.key_filename with its options.passphrase."
            )
        if isinstance(error, PermissionError):
            return InputError(f"{self.place}: {cause}. Ask for read access, or narrow the path.")
        return unreachable(self.place, cause)
