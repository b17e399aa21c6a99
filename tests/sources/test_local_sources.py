import os
import sys
import time

import pytest
from fmdflow.schemas.errors import InputError
from fmdflow.sources import listing
from fmdflow.sources.listing import StillWriting
from source_helpers import fetched, listed

FILES = [
    *("logs/b.csv", "logs/a.CSV", "logs/2024/c.xlsx", "logs/[old]/d[1].csv", "logs/plan.pdf"),
    *("logs/~$c.xlsx", "logs/.~lock.c.csv#", "logs/.git/e.csv", "logs/f.csv.part", "logs/data/raw.csv"),
]


@pytest.fixture
def base(tmp_path):
    for age, name in enumerate(FILES, 1):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
        os.utime(tmp_path / name, (age, age))
    return tmp_path


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("logs", FILES[:4]),
        ("logs/*.csv", FILES[:2]),
        ("logs/*", [*FILES[:2], "logs/plan.pdf"]),
        ("**/*.csv", [*FILES[:2], FILES[3]]),
        ("logs/[old]/d[1].csv", [FILES[3]]),
        ("logs/[old]/*.csv", [FILES[3]]),
        ("./logs/2024/../b.csv", [FILES[0]]),
        ("~/logs/${YEAR}", [FILES[2]]),
        ("logs/*.ods", []),
    ],
)
def test_files_are_listed_oldest_first_without_clutter(base, path, expected, monkeypatch):
    monkeypatch.setenv("HOME", str(base))
    monkeypatch.setenv("YEAR", "2024")
    assert [file.name for file in listed(path, base, [base / "logs/data"]).files] == expected


def test_a_file_outside_the_base_has_its_absolute_name(base):
    (file,) = listed("../b.csv", base / "logs/2024").files
    assert (file.name, file.location) == ((base / "logs/b.csv").as_posix(), str(base / "logs/b.csv"))
    assert (file.size, file.modified_ns, fetched(file)) == (10, 10**9, b"logs/b.csv")


def test_a_link_to_a_parent_lists_nothing_twice(base):
    (base / "logs/2024/up").symlink_to(base / "logs/2024")
    assert [file.name for file in listed("logs/2024", base).files] == [FILES[2]]


@pytest.mark.parametrize(("path", "hint"), [("logs/bb.csv", "b.csv"), ("log/*.csv", "logs")])
def test_a_missing_name_suggests_the_nearest(base, path, hint):
    with pytest.raises(InputError, match=f'Did you mean "{hint}"'):
        listed(path, base)


def test_a_file_just_finished_is_read_and_a_growing_one_waits(tmp_path, monkeypatch):
    for name in ("done.csv", "growing.csv"):
        (tmp_path / name).write_text("a")
    monkeypatch.setattr(time, "sleep", lambda _: (tmp_path / "growing.csv").write_text("ab"))
    found = listed(".", tmp_path)
    assert ([file.name for file in found.files], found.waiting) == (["done.csv"], ["growing.csv"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows which files are open")
def test_a_file_held_open_for_writing_waits(tmp_path):
    (tmp_path / "read.csv").write_text("a")
    with (tmp_path / "paused.csv").open("w"), (tmp_path / "read.csv").open():
        assert listed(".", tmp_path).waiting == ["paused.csv"]


def test_a_file_that_changes_after_the_listing_is_not_copied(base):
    (file,) = listed("logs/b.csv", base).files
    (base / "logs/b.csv").write_text("more")
    with pytest.raises(StillWriting):
        fetched(file)


@pytest.mark.parametrize(
    ("path", "query", "extra"),
    [
        ("sftp://127.0.0.1/a", None, "sftp"),
        ("s3://logs/a", None, "s3"),
        ("sqlite:///a.db", "select 1", "sql"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(path, query, extra, monkeypatch):
    monkeypatch.setitem(listing._EXTRA_MODULES, extra, ("a_module_that_is_absent",))
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        listed(path, query=query)


def test_a_database_with_no_query_is_refused():
    with pytest.raises(InputError, match="add a query") as caught:
        listed("postgresql://fmd:hunter2@127.0.0.1/gmao")
    assert "hunter2" not in str(caught.value)
