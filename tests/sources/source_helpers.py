"""Short cuts that the tests of sources share."""

import io
import os
import socket
import tempfile
import traceback
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from fmdflow.schemas.errors import InputError
from fmdflow.schemas.settings import Source
from fmdflow.sources.grids import read_grids
from fmdflow.sources.listing import find_files


def grids_of(data, **settings):
    with tempfile.TemporaryDirectory() as folder:
        content = Path(folder) / "0f3a"
        content.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_grids(content, "pannes", Source(path="pannes", **settings))


def grid_of(data, **settings):
    (grid,) = grids_of(data, **settings)
    return grid


def rows(grid):
    """The cells by row number, without blank rows or the empty cells that end a row."""
    table = {}
    for number, *cells in grid.cells.rows():
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            table[number] = cells
    return table


def table_of(data, **settings):
    return list(rows(grid_of(data, **settings)).values())


def refusal(data, **settings):
    with pytest.raises(InputError) as caught:
        grids_of(data, **settings)
    assert str(caught.value).startswith("pannes")
    return str(caught.value)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def listed(path, base=Path(), exclude=(), **settings):
    return find_files(Source(path=str(path), **settings), base, exclude)


def fetched(file):
    with tempfile.TemporaryDirectory() as folder:
        file.copy_to(Path(folder) / "copy")
        return (Path(folder) / "copy").read_bytes()


def service(name):
    if f"FMD_TEST_{name}" not in os.environ:
        pytest.skip(f"FMD_TEST_{name} is not set: start the servers with .ci/services")
    return os.environ[f"FMD_TEST_{name}"]


@contextmanager
def local_port(listening):
    """A port of our own that refuses connections, or that takes them and never answers."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        if listening:
            holder.listen()
        yield holder


def everything_told(error):
    """All that an exception could show, the exceptions linked to it included."""
    linked = [everything_told(other) for other in (error.__cause__, error.__context__) if other]
    return "".join([*traceback.format_exception_only(error), repr(error), *linked])
