import os
import sys
from datetime import datetime, timedelta
from random import Random

import pytest
from log_writer import write_log
from reading_helpers import read, totals, used

WINDOW = {"observed_from": "2024-01-01", "observed_until": "2024-07-01"}
WINDOW_HOURS = 182 * 24


def random_stops(random):
    """Stops that never touch, so that their figures are plain sums. The 13th settles the order of dates."""
    stops = []
    for name in ("Broyeur à boulets", "007", "P-101"):
        for month, day in [(1, 13), *((month, random.randint(1, 25)) for month in range(2, 7))]:
            start = datetime(2024, month, day) + timedelta(minutes=random.randrange(1440))
            stops.append((name, month > 1 and random.random() < 0.3, start, 15 * random.randint(1, 200)))
    return stops


# FMD_TEST_FORM_SEEDS=600 tries that many logs, each in a random combination of forms.
@pytest.mark.parametrize("seed", range(int(os.environ.get("FMD_TEST_FORM_SEEDS", 12))))
def test_any_combination_of_forms_gives_the_same_indicators(seed):
    random = Random(seed)
    stops = random_stops(random)
    columns = ("failures", "down_hours", "planned_hours", "mtbf_hours")
    content = write_log(stops, random)
    figures = totals(content, *columns, **WINDOW)
    assert figures.keys() == {name for name, *_ in stops}
    for name, row in figures.items():
        down, planned = ([n / 60 for m, p, _, n in stops if (m, p) == (name, flag)] for flag in (False, True))
        up = WINDOW_HOURS - sum(down) - sum(planned)
        assert row == pytest.approx((len(down), sum(down), sum(planned), up / len(down)))
    assert set(used(content)["start_ms"]) == {
        (start - datetime(1970, 1, 1)) // timedelta(milliseconds=1) for _, _, start, _ in stops
    }


def test_no_python_runs_once_per_row():
    def lines_run(rows):
        starts = (datetime(2020, 1, 13) + timedelta(minutes=61 * row) for row in range(rows))
        text = "N° OT;Machine;Début;Durée (min);Type\n" + "".join(
            f"{row};M{row % 50};{start:%d/%m/%Y %H:%M};{row % 60};Panne\n" for row, start in enumerate(starts)
        )
        events = []

        def trace(frame, event, argument):
            events.append(event)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            assert read(text).records.height == rows
        finally:
            sys.settrace(before)
        return len(events)

    lines_run(100)
    assert lines_run(40_000) - lines_run(10_000) < 30_000
