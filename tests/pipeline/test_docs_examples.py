"""The SQL, configuration and Python that the manual shows."""

import re
import tomllib
from pathlib import Path

import fmdflow
import pytest
from fmdflow.schemas.settings import Settings
from pipeline_helpers import STOPS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    found = [
        (page.name, text)
        for page in PAGES
        for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    ]
    assert found
    return found


def test_every_query_runs_on_the_demo(plant):
    data = fmdflow.demo(prefect=False).data
    for page, query in blocks("sql"):
        assert fmdflow.sql(query, data=data).width, page


@pytest.mark.parametrize(("page", "text"), blocks("toml"), ids=lambda value: value[:16])
def test_every_configuration_is_valid(page, text, tmp_path):
    if text.startswith("top ="):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        assert fmdflow.system(tmp_path / "model.toml").blocks.height
    else:
        assert Settings.model_validate(tomllib.loads(text)) != Settings()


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
    plant.start(texts["README.md"].replace("Pompe 1", "PMP-001"), config)
    assert plant.downtime() == {"Pompe 1": 3.5, "Presse": 0}


def test_every_link_leads_to_a_file():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
