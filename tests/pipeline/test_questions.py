"""A file's question: held back, printed, asked at a real terminal, saved."""

import os
import pty
import subprocess
import sys
import tomllib

import fmdflow
import pytest
from pipeline_helpers import STOPS

pytestmark = pytest.mark.slow

# Day first, the stop lasts a month and 2 h; month first, a day and 2 h.
UNSURE = "Equipement;Début;Fin\nP1;03/04/2024 08:00;03/05/2024 10:00\n"
DAY_FIRST, MONTH_FIRST = 30 * 24 + 2, 24 + 2
CODED = "Machine;Date;Durée (h);Type\n" + "".join(
    f"P1;2024-01-{day};{hours};{code}\n" for day, hours, code in [(13, 1, "ZA"), (15, 2, "ZA"), (17, 4, "ZB")]
)


def at_terminal(*arguments, typed):
    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "fmdflow", *arguments]
    process = subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal)
    os.close(terminal)
    os.write(keyboard, typed.encode())
    with os.fdopen(keyboard, "rb", buffering=0) as screen:
        shown = b""
        try:
            while more := screen.read(4096):
                shown += more
        except OSError:  # Linux reports the end of a terminal as an error.
            pass
    return process.wait(60), shown.decode()


def test_with_no_terminal_the_answers_are_printed_and_stored(plant):
    plant.write("good.csv", STOPS.replace("P1", "P3"))
    plant.write("log.csv", UNSURE)
    answer = plant.fmd("run", "good.csv", "log.csv")
    assert answer.code == 2
    for text in (
        'date_order = "dmy"',
        f"{DAY_FIRST}.0 h down",
        'date_order = "mdy"',
        f"{MONTH_FIRST}.0 h down",
    ):
        assert text in answer.err
    assert plant.rows("SELECT file, topic, hours_at_stake FROM doubts WHERE is_blocking") == [
        ("log.csv", "date_order", DAY_FIRST - MONTH_FIRST)
    ]


def test_run_asks_until_it_is_answered_and_keeps_the_comments(plant):
    config = plant.write("fmd.toml", '# ours\n[[source]]\npath = "log.csv"  # weekly\n')
    plant.write("log.csv", UNSURE)
    code, screen = at_terminal("run", typed="7\n2\n")
    assert (code, screen.count("Which is right?")) == (0, 2)
    assert config.read_text() == '# ours\n[[source]]\npath = "log.csv"  # weekly\ndate_order = "mdy"\n'
    assert plant.downtime() == {"P1": MONTH_FIRST}
    assert not plant.rows("FROM doubts WHERE is_blocking")


@pytest.mark.parametrize(("header", "stem", "picks"), [("Type", "ZONE-", "2, 4"), ("Reason", "Z", "Z2 Z4")])
def test_the_failures_are_picked_among_many_codes(plant, header, stem, picks):
    rows = (f"P1;2024-01-{13 + n};{2**n};{stem}{n + 1}\n" for n in range(5))
    plant.write("log.csv", f"Machine;Date;Duration (h);{header}\n" + "".join(rows))
    code, screen = at_terminal("run", "log.csv", typed=f"p\n9\n{picks}\n")
    assert (code, screen.count("Which are failures?")) == (0, 2)
    assert plant.rows("SELECT failures, down_hours, planned_hours FROM indicators WHERE grain = 'all'") == [
        (2, 2 + 8, 1 + 4 + 16)
    ]


def test_a_menu_can_be_left_for_that_of_another_column(plant):
    delays = [("Idle", "ID"), ("Sticker", "O"), ("Drive hot", "M"), ("Rake late", "S")] * 4
    rows = (f"Mill;2024-01-{13 + n};1;{agency};{text}\n" for n, (text, agency) in enumerate(delays))
    plant.write("log.csv", "Machine;Date;Duration (h);Agency;Reason\n" + "".join(rows))
    code, screen = at_terminal("run", "log.csv", typed="p\n\nq\nM\n")
    assert code == 0 and 'M: 4 rows, 4.0 h, such as "Drive hot"' in screen
    assert plant.rows("SELECT failures, planned_hours FROM indicators WHERE grain = 'all'") == [(4, 8)]


def test_init_asks_and_its_file_gives_the_figures_that_it_promised(plant):
    plant.write("log.csv", UNSURE)
    code, screen = at_terminal("init", "log.csv", typed="\n")
    assert code == 0 and "CHOOSE" not in screen
    fmdflow.run()
    assert plant.downtime() == {"P1": DAY_FIRST}


@pytest.mark.parametrize(("flags", "typed"), [((), "s\n"), (("--no-ask",), "1\n")])
def test_an_unanswered_question_saves_nothing(plant, flags, typed):
    plant.write("log.csv", UNSURE)
    assert at_terminal("run", "log.csv", *flags, typed=typed)[0] == 2
    assert not (plant.folder / "fmd.toml").exists()


def test_an_answer_for_one_file_leaves_its_neighbours_alone(plant):
    plant.write("logs/coded.csv", CODED)
    (doubt,) = (each for each in plant.start(STOPS.replace("P1", "P3")).doubts if each.topic == "kinds")
    assert '"ZA" (2 rows, 3.0 h)' in doubt.message and '"ZB" (1 row, 4.0 h)' in doubt.message
    chosen = next(answer for answer in doubt.answers if answer.figures.failures == 2)
    sources = tomllib.loads(fmdflow.settle(doubt, chosen).read_text())["source"]
    assert [(each["path"], "kinds" in each) for each in sources] == [
        ("logs", False),
        ("logs/coded.csv", True),
    ]
    assert not fmdflow.run().doubts
    assert plant.downtime() == {"P1": 3, "P2": 6, "P3": 6}
    assert len(plant.rows("FROM doubts_at(1)")) == 1


def test_why_gives_the_evidence(plant):
    plant.write("log.csv", STOPS)
    assert '+4.0 "Equipement" names the equipment' in plant.fmd("init", "log.csv", "--why").out


def test_a_first_run_fits_one_screen(plant):
    plant.write("log.csv", CODED)
    screen = plant.fmd("run", "log.csv").out
    places = [screen.index(text) for text in ('start = "Date"', '"ZA" (2 rows', "MTBF", "report.html")]
    assert places == sorted(places) and len(screen.splitlines()) <= 24
