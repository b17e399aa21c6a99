"""The files of an SFTP session. A name there is any bytes; those that are not UTF-8 are written as %E9."""

import posixpath
import re
import stat
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote_to_bytes

import paramiko

from .remote import Entry

_ESCAPE = re.compile(rb"%[89A-F][0-9A-F]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class SftpFiles:
    def __init__(self, transport: Any, timeout: int) -> None:
        self.session = _Session.from_transport(transport)
        self.session.get_channel().settimeout(timeout)

    def info(self, path: str) -> Entry:
        return _entry(path, _at(path, self.session.stat))

    def children(self, folder: str, stem: str) -> list[Entry]:
        return [
            _entry(posixpath.join(folder, _escaped(each.filename)), each)
            | {"spelling": _as_windows_spells(each.filename)}
            for each in _at(folder, self.session.listdir_attr)
        ]

    def download(self, path: str, target: str) -> None:
        _at(path, lambda raw: self.session.get(raw, target))


class _Session(paramiko.SFTPClient):  # type: ignore[misc]
    """paramiko takes every name, owner and error message for UTF-8, and fails at the first that is not."""

    def _request(self, *arguments: Any) -> tuple[int, Any]:
        kind, message = super()._request(*arguments)
        message.get_text = lambda: message.get_string().decode(errors="surrogateescape")
        return kind, message

    def _convert_status(self, message: Any) -> None:
        message.get_text = lambda: message.get_string().decode(errors="replace")
        super()._convert_status(message)


def _byte(stray: re.Match[str]) -> bytes:
    return stray[0].encode(errors="surrogateescape")


def _escaped(name: str) -> str:
    return _STRAY_BYTE.sub(lambda byte: f"%{_byte(byte).hex().upper()}", name)


def _as_windows_spells(name: str) -> str:
    return _STRAY_BYTE.sub(lambda byte: _byte(byte).decode("cp1252", "replace"), name)


def _at[Result](path: str, action: Callable[[bytes], Result]) -> Result:
    """A name that really holds %E9 comes first."""
    literal = path.encode()
    try:
        return action(literal)
    except FileNotFoundError:
        if not _ESCAPE.search(literal):
            raise
    return action(_ESCAPE.sub(lambda escape: unquote_to_bytes(escape[0]), literal))


def _entry(path: str, attributes: Any) -> Entry:
    kind = {stat.S_IFDIR: "directory", stat.S_IFLNK: "link"}.get(stat.S_IFMT(attributes.st_mode), "file")
    modified = datetime.fromtimestamp(attributes.st_mtime, UTC)
    return {"name": path, "type": kind, "size": attributes.st_size, "modified": modified}
