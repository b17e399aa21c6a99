"""docs/tutorial.md, followed as written. What it and the README show as output is really printed."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLE = Path("examples/tutorial/stops.csv")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def typed(line, plant, monkeypatch):
    program, *arguments = shlex.split(line)
    if program == "cd":
        monkeypatch.chdir(*arguments)
        return ""
    if program == "fmd":
        answer = plant.fmd(*arguments)
        assert answer.code == 0, f"{line}: {answer.err}"
        return answer.out
    return subprocess.run(line, shell=True, check=True, capture_output=True, encoding="utf-8").stdout


def assert_printed(shown, printed):
    """A page may narrow a table, and cut a line short with an ellipsis."""
    for line in shown.splitlines():
        assert " ".join(line.removesuffix("…").split()) in " ".join(printed.split())


def test_the_tutorial_gives_what_it_shows(plant, monkeypatch):
    pytest.importorskip("docx")
    shutil.copytree(ROOT / SAMPLE.parent, SAMPLE.parent)
    screens = []
    for language, text in blocks("docs/tutorial.md"):
        if language == "sh":
            screens.append("".join(typed(line, plant, monkeypatch) for line in text.splitlines()))
        elif language == "output":
            assert_printed(text, screens[-1])
        elif language == "csv":
            assert SAMPLE.read_text(encoding="utf-8").startswith(text)
        elif language in ("toml", "python"):
            with Path("fmd.toml" if language == "toml" else "inbox.py").open("a", encoding="utf-8") as file:
                file.write(text)

    assert [line.split()[0] for line in Path("inbox.txt").read_text().splitlines()] == ["FIRING", "RESOLVED"]
    assert Path("fmd-data/report.html").stat().st_size and Path("study-Pump-1.docx").stat().st_size
    [shown] = [text for language, text in blocks("README.md") if language == "output"]
    assert_printed(shown.partition("\n")[2], "".join(screens))
