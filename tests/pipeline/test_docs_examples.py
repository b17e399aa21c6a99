"""The SQL, configuration, commands and Python that the manual shows."""

import re
import shlex
import shutil
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import fmdflow
import pytest
from fmdflow.schemas.language import Language
from fmdflow.schemas.settings import Settings
from pipeline_helpers import STOPS

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    found = [
        (page.name, text)
        for page in PAGES
        # The tutorial's steps depend on each other, and have a test of their own.
        if page.name != "tutorial.md"
        for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    ]
    assert found
    return found


def test_every_query_runs_on_the_demo(plant):
    data = fmdflow.demo(prefect=False).data
    for page, query in blocks("sql"):
        # That page names a log's own columns, and has a test with such a log.
        assert page == "questions.md" or fmdflow.sql(query, data=data).width, page


@pytest.mark.parametrize(("page", "text"), blocks("toml"), ids=lambda value: value[:16])
def test_every_configuration_is_valid(page, text, tmp_path):
    if text.startswith("top ="):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        assert fmdflow.system(tmp_path / "model.toml").blocks.height
    elif page == "languages.md" and "[[source]]" not in text:
        assert Language.model_validate(tomllib.loads(text)) != Language()
    else:
        assert Settings.model_validate(tomllib.loads(text)) != Settings()


def wearing_log():
    """Three machines that fail every month or so, up to now."""
    rows = ["Equipement;Début;Fin;Cause"]
    for step, name in enumerate(("Pompe 1", "Clarificateur", "C1"), start=3):
        start = datetime.now() - timedelta(days=2)
        for turn in range(12):
            rows.append(f"{name};{start:%Y-%m-%d %H:%M};{start + timedelta(hours=30):%Y-%m-%d %H:%M};Fuite")
            start -= timedelta(days=20 + turn * step % 17)
    return "\n".join(rows)


def test_the_configurations_and_commands_run_together(plant, receiver, monkeypatch):
    """Those that name a server, or another layout of log, are only validated."""
    pytest.importorskip("epanet")
    pages = ("unattended.md", "life.md", "plans.md", "report.md", "study.md", "systems.md", "water.md")
    texts = [text for page, text in blocks("toml") if page in pages and not text.startswith("[cluster]")]
    [model] = [text for text in texts if text.startswith("top =")]
    plant.write("station.toml", model)
    plant.write("equipment.csv", "equipment;unit;class\nPompe 1;Ligne 1;Pompe\nC1;;Compresseur\n")
    shutil.copytree(ROOT / "examples/water", "examples/water", ignore=shutil.ignore_patterns("fmd-data"))
    shutil.copy("examples/water/town.inp", ".")
    for name in ("FMD_WEBHOOK_URL", "FMD_MAIL_URL"):
        monkeypatch.setenv(name, receiver.url)

    config = "\n".join(['register = "equipment.csv"', *(text for text in texts if text != model)])
    summary = plant.start(wearing_log(), config)
    assert not [note for note in summary.notes if "no effect" in note]
    assert "joint" in summary.plans["policy"] and summary.systems.height and summary.networks.height == 2
    assert ("firing", "Pompe 1") in receiver.states()
    assert 'Joint plan "line 1"' in plant.fmd("plan").out
    assert "only one version" in plant.fmd("diff").out

    for page, text in blocks("sh"):
        for line in text.replace("\\\n", "").splitlines():
            words = shlex.split(line.replace("--version 3", "--version 1"), comments=True)
            if page in pages and words[:1] == ["fmd"] and words[1] != "serve":
                answer = plant.fmd(*words[1:])
                assert answer.code == 0 and answer.out, f"{page}: {line}: {answer.err}"


def test_every_program_runs(plant):
    plant.write("pannes.csv", STOPS)
    for _, program in blocks("python"):
        exec(program, {})
        assert plant.capsys.readouterr().out


def test_the_sample_log_and_register_are_read(plant):
    texts = dict(reversed(blocks("csv")))
    plant.write("equipment.csv", texts["configuration.md"])
    calendar = next(text for _, text in blocks("toml") if text.startswith("[calendars"))
    config = f'register = "equipment.csv"\n[[source]]\npath = "logs"\n{calendar}'
    plant.start(texts["reading.md"].replace("Pompe 1", "PMP-001"), config)
    assert plant.downtime() == {"Pompe 1": 3.5, "Presse": 0}


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)
    titles = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for name, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', text):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {name}#{anchor}"
