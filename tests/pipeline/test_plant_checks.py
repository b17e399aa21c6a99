import json
import subprocess
import sys
import tomllib

import fmdflow
import pytest
from pipeline_helpers import HEADER, QUARTER, STOPS

pytestmark = pytest.mark.usefixtures("no_report")

CAUSES = """
[[check]]
name = "causes"
expectation = "ExpectColumnValuesToBeInSet"
arguments = { column = "Cause", value_set = ["Fuite", "Moteur"] }
severity = "blocking"
"""
OTHERS = (
    '[[check]]\nname = "suite"\nsuite = "logs/own.json"\n[[check]]\nname = "schema"\nschema = "own:Log"\n'
)
SCHEMA = """import pandera.polars as pa
class Log(pa.DataFrameModel):
    Equipement: str = pa.Field(isin={})
"""
NEW_STOP = "P3;2024-03-05 08:00;2024-03-05 09:00;Usure\n"


def suite(most):
    kwargs = {"column": "Fin", "max_value": most}
    return json.dumps({"expectations": [{"type": "expect_column_values_to_be_between", "kwargs": kwargs}]})


def libraries_of_a_run():
    program = (
        "import sys, fmdflow; fmdflow.run(report=False); "
        "print(*{'great_expectations', 'pandas', 'pandera'} & sys.modules.keys())"
    )
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


@pytest.mark.slow
def test_an_expectation_a_suite_and_a_schema_judge_a_file_and_again_when_edited(plant):
    plant.write("logs/own.json", suite("2024-01-31"))
    plant.write("own.py", SCHEMA.format(["P1"]))
    summary = plant.start(config=QUARTER + CAUSES + OTHERS)
    assert plant.downtime() == {"P1": 6, "P2": 6}
    assert plant.rows("SELECT passed, rows_at_fault FROM quality_checks WHERE check_name = 'causes'") == [
        (True, 0)
    ]
    assert plant.rows("SELECT check_name, row_number, value, cells->>'Cause' FROM check_rows ORDER BY 1") == [
        ("schema: Equipement isin", 3, "P2", "Moteur"),
        ("suite: ExpectColumnValuesToBeBetween Fin", 4, "2024-02-05 12:00", "Fuite"),
    ]
    assert (
        plant.rows("SELECT severity, could_run, rows_at_fault FROM failed_checks")
        == [("warning", True, 1)] * 2
    )
    assert any(note.startswith("logs/pannes.csv: ") and 'row 3 ("P2")' in note for note in summary.notes)
    index = summary.data_docs
    assert "1 of 2 expectations are met" in index.read_text(encoding="utf-8")
    assert libraries_of_a_run() == set()

    plant.write("own.py", SCHEMA.format(["P1", "P2"]))
    fmdflow.run()
    assert plant.rows("SELECT check_name[:5] FROM failed_checks") == [("suite",)]
    plant.write("logs/own.json", suite("2024-02-05"))
    assert fmdflow.run().version == 1
    assert plant.rows("FROM failed_checks") == plant.rows("FROM check_rows") == []
    fmdflow.forget("pannes.csv")
    assert not index.exists()


@pytest.mark.slow
def test_a_blocking_check_holds_a_file_until_it_is_met(plant):
    plant.start(config=QUARTER + CAUSES)
    plant.write("logs/pannes.csv", STOPS + NEW_STOP)
    for _ in range(2):
        answer = plant.fmd("run")
        said = " ".join(answer.err.split())
        assert answer.code == 2 and "logs/pannes.csv is held back" in said and 'row 5 ("Usure")' in said
    assert plant.downtime() == {"P1": 6, "P2": 6}
    assert plant.rows("SELECT check_name, severity FROM failed_checks") == [("causes", "blocking")]

    (plant.folder / "fmd.toml").unlink()
    assert plant.fmd("run", "logs").code == 2
    plant.write("fmd.toml", QUARTER + CAUSES.replace('"Moteur"', '"Moteur", "Usure"'))
    assert plant.fmd("run").code == 0
    assert plant.downtime() == {"P1": 6, "P2": 6, "P3": 1}
    assert plant.rows("FROM held_files") == plant.rows("FROM failed_checks") == []


def test_a_check_that_cannot_run_is_told_apart_from_bad_data(plant):
    plant.write("logs/pannes.csv", STOPS)
    plant.write("fmd.toml", QUARTER + CAUSES.replace("InSet", "InSets"))
    answer = plant.fmd("run")
    assert answer.code == 2 and 'Did you mean "ExpectColumnValuesToBeInSet"?' in " ".join(answer.err.split())
    assert not plant.database.exists()
    plant.write("fmd.toml", QUARTER + CAUSES.replace('"Cause"', '"Causes"') + CAUSES + 'plant = "plan"')
    with pytest.raises(fmdflow.InputError, match=r'could not run.*Did you mean "Cause"') as refusal:
        fmdflow.run()
    assert plant.rows("SELECT check_name, could_run FROM failed_checks") == [("causes", False)]
    assert plant.rows("FROM check_rows") == []
    assert any('"causes" covers no file' in note for note in refusal.value.summary.notes)


@pytest.mark.slow
def test_a_run_that_needs_no_expectation_never_imports_great_expectations(plant):
    plant.write("own.py", SCHEMA.format(["P1"]))
    plant.write("logs/pannes.csv", STOPS)
    plant.write("fmd.toml", QUARTER + '[[check]]\nschema = "own:Log"\n' + CAUSES + 'files = "other.csv"')
    assert "great_expectations" not in libraries_of_a_run()
    assert plant.rows("SELECT row_number FROM check_rows") == [(3,)]


@pytest.mark.slow
def test_init_proposes_a_suite_that_is_off_until_it_is_uncommented(plant):
    plant.write("pannes.csv", STOPS)
    assert "checks/plant.suite.json" in plant.fmd("init", ".").out
    config = (plant.folder / "fmd.toml").read_text(encoding="utf-8")
    assert "check" not in tomllib.loads(config)
    assert fmdflow.run().files["file"].to_list() == ["pannes.csv"]
    before, _, check = config.partition("# [[check]]")
    plant.write("fmd.toml", before + "[[check]]" + check.replace("\n# ", "\n"))
    plant.write("mars.csv", HEADER + NEW_STOP)
    fmdflow.run()
    checked = "SELECT file, bool_and(passed) FROM quality_checks WHERE check_name LIKE 'starter:%' GROUP BY 1"
    assert dict(plant.rows(checked)) == {"pannes.csv": True, "mars.csv": True}

    edited = plant.write("checks/plant.suite.json", suite("2030-01-01"))
    assert plant.fmd("init", ".", "--force").code == 0
    assert edited.read_text() == suite("2030-01-01")
