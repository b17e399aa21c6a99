from datetime import UTC, datetime, timedelta

import fmdflow
import numpy as np
import pytest
from fmdflow.schemas.settings import Settings
from fmdflow.warehouse.accounts import spans_of
from fmdflow.warehouse.folder import DataFolder
from fmdflow.warehouse.published import open_published
from pipeline_helpers import CASES, HEADER, QUARTER, STOPS

pytestmark = pytest.mark.usefixtures("no_report")

YEARS = '[[source]]\npath = "logs"\nobserved_from = 2023-01-01\nobserved_until = 2025-01-01\n'


def rule(text, name="a"):
    return f'[[alert]]\nname = "{name}"\n' + text.replace("; ", "\n") + "\n"


def stops(name, first, every_days, count, hours):
    starts = [datetime.fromisoformat(first) + timedelta(every_days * step) for step in range(count)]
    return "".join(f"{name};{start};{start + timedelta(hours=hours)};Fuite\n" for start in starts)


def replayed(name, **options):
    alerts = fmdflow.alerts_replay(name, **options)
    return [
        (f"{moment:%Y-%m-%d}", state, subject)
        for moment, state, subject in alerts["as_of", "state", "subject"].rows()
    ]


@pytest.mark.slow
def test_timgad_month_by_month(plant, receiver, expected):
    source = f"[[source]]\npath = '{CASES / 'timgad_monthly.csv'}'\n"
    plant.write("fmd.toml", source + rule(f'below = 0.93; window = "month"; notify = "{receiver.url}"'))
    for month in range(1, 25):
        fmdflow.run(as_of=f"{2013 + month // 12}-{month % 12 + 1:02}-01")
    assert [alert["state"] for alert in receiver.alerts] == ["firing", "resolved"] * 3
    assert [alert["window_start"][:7] for alert in receiver.alerts[::2]] == expected["timgad"]["monthly"][
        "months_below_0.93"
    ]
    assert receiver.alerts[0]["value"] == 684 / 744
    replay = plant.json("alerts", "replay")
    assert [(row["state"], row["window_start"]) for row in replay] == [
        (row["state"], row["window_start"]) for row in receiver.alerts
    ]


@pytest.mark.slow
def test_margin_reminder_scope_baseline_and_worsening(plant):
    # P1 is down 60 h, then 48 h, then 10 h in three months running. From July, P2 fails ten times as often.
    p1 = (
        stops("P1", "2024-01-10", 1, 1, 60)
        + stops("P1", "2024-02-10", 1, 1, 48)
        + stops("P1", "2024-03-10", 1, 1, 10)
    )
    p2 = stops("P2", "2023-01-05", 20, 27, 2) + stops("P2", "2024-07-01", 2, 92, 2)
    plant.write("parc.csv", "Equipement;Unité\nP1;Relevage\nP2;Relevage\n")
    rules = [
        rule('below = 0.93; window = "month"', "margin"),
        rule('below = 0.93; margin = 0; window = "month"', "bare"),
        rule('below = 0.93; window = "month"; remind = "20d"', "remind"),
        rule('metric = "down_hours"; above = 61; level = "unit"; window = "month"', "unit"),
        rule(
            'metric = "mtbf_hours"; drop = 0.6; equipment = "p2"; baseline = "90d"; window = "month"', "drop"
        ),
        rule('when = "worsening"; window = "month"', "worse"),
        rule('when = "open_outage"; longer_than = "50h"', "open"),
    ]
    summary = plant.start(HEADER + p1 + p2, 'register = "parc.csv"\n' + YEARS + "".join(rules))
    # Only the last month is judged, so two years of history send nothing.
    assert summary.alerts == ()
    assert replayed("margin") == [("2024-02-01", "firing", "P1"), ("2024-04-01", "resolved", "P1")]
    assert replayed("bare")[1] == ("2024-03-01", "resolved", "P1")
    assert replayed("remind")[1] == ("2024-03-01", "reminder", "P1")
    assert replayed("unit")[0] == ("2024-02-01", "firing", "Relevage")
    assert replayed("drop") == [("2024-08-01", "firing", "P2")]
    assert replayed("worse")[0] == ("2024-08-01", "firing", "P2")
    assert replayed("open", since="2024-01-11", until="2024-01-14", every="6h") == [
        ("2024-01-12", "firing", "P1"),
        ("2024-01-12", "resolved", "P1"),
    ]


def test_spans_agree_with_the_monthly_table(plant):
    random = np.random.default_rng(5)
    rows = ""
    for number in range(120):
        start = datetime(2024, 1, 1) + timedelta(minutes=int(random.integers(130_000)))
        day = f"{start:%Y-%m-%d}" if number % 3 == 0 else start
        rows += f"M{number % 4};{day};{random.integers(1, 60)};{random.choice(['Panne', 'Préventif'])}\n"
    settings = 'timezone = "Europe/Paris"\ncalendar = "mon-sat 05:00-21:00"\n'
    plant.start("Equipement;Début;Durée d'arrêt (h);Type\n" + rows, QUARTER + settings)
    with open_published(DataFolder(plant.database.parent)) as connection:
        spans = spans_of(connection, "plant", Settings())
    february = [round(datetime(2024, month, 1, tzinfo=UTC).timestamp() - 3600) * 1000 for month in (2, 3)]
    ledger = spans.ledger(*february).sort("equipment")
    found = ledger["up_ms", "down_ms", "planned_ms", "failures"].to_numpy() / [3.6e6, 3.6e6, 3.6e6, 1]
    table = (
        "SELECT up_hours, down_hours, planned_hours, failures FROM indicators WHERE period_start = "
        "'2024-02-01' ORDER BY equipment"
    )
    np.testing.assert_allclose(found, plant.rows(table))


@pytest.mark.slow
def test_a_dead_feed_is_not_a_perfect_plant(plant):
    def days_ago(days):
        return f"{datetime.now(UTC) - timedelta(days):%Y-%m-%d %H:%M}"

    log = f"{HEADER}P1;{days_ago(100)};{days_ago(99)};\nP1;{days_ago(70)};{days_ago(60)};\n"
    rules = rule("below = 0.9", "low") + rule('when = "silent_source"; longer_than = "14d"', "silent")
    plant.start(log, '[[source]]\npath = "logs"\nobserved_until = "now"\n' + rules)
    assert plant.rows("SELECT rule FROM firing_alerts ORDER BY 1") == [("low",), ("silent",)]
    assert plant.rows("SELECT round(observed_hours) FROM indicators WHERE grain = 'all'") == [(40 * 24,)]
    assert not fmdflow.run().is_new_version
    plant.write("logs/pannes.csv", f"{log}P1;{days_ago(2)};{days_ago(1.9)};\n")
    fmdflow.run()
    assert plant.rows("FROM firing_alerts") == []
    assert plant.rows("SELECT round(observed_hours) FROM indicators WHERE grain = 'all'") == [(100 * 24,)]


@pytest.mark.slow
def test_an_open_outage_ages_with_no_new_data(plant):
    plant.write("logs/pannes.csv", STOPS + "P2;2024-03-01 00:00;;Moteur\n")
    plant.write("fmd.toml", '[[source]]\npath = "logs"\n' + rule('when = "open_outage"; longer_than = "48h"'))
    assert fmdflow.run(as_of="2024-03-02").alerts == ()
    [message] = fmdflow.run(as_of="2024-03-04").alerts
    assert "open for 72 h" in message and "Moteur" in message
    plant.write("logs/pannes.csv", STOPS + "P2;2024-03-01 00:00;2024-03-04 06:00;Moteur\n")
    assert fmdflow.run(as_of="2024-03-05").alerts[0].startswith("RESOLVED")


@pytest.mark.slow
def test_blocked_files_and_failed_runs(plant, receiver):
    config = QUARTER + "".join(
        rule(f'when = "{kind}"; notify = "{receiver.url}"', kind) for kind in ("blocked_file", "failed_run")
    )
    plant.start(config=config)
    junk = plant.write("logs/x.csv", "a;b\n1;2\n")
    assert [plant.fmd("run").code, plant.fmd("run").code] == [2, 2]
    junk.unlink()
    fmdflow.run()
    plant.write("fmd.toml", 'register = "gone.csv"\n' + config)
    assert [plant.fmd("run").code, plant.fmd("run").code] == [2, 2]
    plant.write("fmd.toml", config)
    fmdflow.run()
    assert receiver.states() == [
        (state, subject) for subject in ("logs/x.csv", "the run") for state in ("firing", "resolved")
    ]
    assert "gone.csv" in receiver.alerts[2]["message"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("below = 93", "Write 93% as 0.93"),
        ("below = 0.9; above = 0.99", "exactly one"),
        ('when = "open_outage"', "longer_than"),
        ('when = "blocked_file"; window = "7d"', '"window" means nothing'),
        ('below = 0.9; window = "monthly"', "30d"),
        ('below = 0.9; notify = ["s3cret"]', "target 1"),
        ('below = 0.9; metric = "disponibility"', "availability"),
        ('below = 0.9\n[[alert]]\nname = "a"\nbelow = 0.8', "two alerts"),
    ],
)
def test_a_wrong_rule_is_refused(plant, text, said):
    plant.write("fmd.toml", QUARTER + rule(text))
    answer = plant.fmd("run")
    assert answer.code == 2 and said in answer.err and "s3cret" not in answer.err


def states(summary):
    return [message.split(":")[0] for message in summary.alerts]


@pytest.mark.slow
def test_an_outage_that_outlasts_open_within_does_not_resolve(plant):
    rules = rule('when = "open_outage"; longer_than = "48h"', "open") + rule("below = 0.9", "low")
    plant.write("fmd.toml", '[[source]]\npath = "logs"\n' + rules)
    plant.write("logs/pannes.csv", STOPS + "P2;2024-03-01 00:00;;Moteur\n")
    assert states(fmdflow.run(as_of="2024-03-10")) == ["FIRING open", "FIRING low"]
    assert fmdflow.run(as_of="2024-04-10").alerts == ()
    plant.write("logs/pannes.csv", STOPS + "P2;2024-03-01 00:00;2024-04-12 00:00;Moteur\n")
    assert states(fmdflow.run(as_of="2024-06-01")) == ["RESOLVED open", "RESOLVED low"]


@pytest.mark.slow
def test_the_default_window_holds_a_long_month_of_totals(plant, expected):
    plant.write("fmd.toml", f"[[source]]\npath = '{CASES / 'timgad_monthly.csv'}'\n" + rule("below = 0.93"))
    assert states(fmdflow.run(as_of="2013-04-01")) == ["FIRING a"]
    assert any("cannot fire" in note for note in fmdflow.run(as_of="2013-04-10").notes)
    fmdflow.run(as_of="2014-03-01")
    fired = fmdflow.alerts_replay().filter(state="firing")["window_start"].dt.strftime("%Y-%m")
    assert fired.to_list() == expected["timgad"]["monthly"]["months_below_0.93"]


@pytest.mark.slow
def test_an_edited_rule_and_a_retired_machine_withdraw_their_alerts(plant, receiver):
    plant.write("parc.csv", "equipment,out_of_service\nP1,2024-02-10\n")
    plant.write("logs/pannes.csv", STOPS)
    for text, as_of in (
        ('below = 0.999; remind = "9d"', "2024-02-06"),
        ('metric = "failures"; above = 0; remind = "9d"', "2024-02-06"),
        ('metric = "failures"; above = 0; remind = "9d"', "2024-04-01"),
    ):
        own = rule(f'{text}; equipment = "P1"; notify = "{receiver.url}"')
        plant.write("fmd.toml", 'register = "parc.csv"\n' + QUARTER + own)
        fmdflow.run(as_of=as_of)
    assert receiver.states() == [("firing", "P1"), ("withdrawn", "P1")] * 2


@pytest.mark.parametrize(("hours", "said"), [(450, []), (1, ["FIRING a"]), (90_000, ["FIRING a"])])
def test_silence_starts_when_the_last_stop_ends_unless_that_is_ahead(plant, hours, said):
    log = (
        f"Equipement;Début;Durée d'arrêt (h)\nP1;{datetime.now(UTC) - timedelta(20):%Y-%m-%d %H:%M};{hours}\n"
    )
    source = '[[source]]\npath = "logs"\nobserved_until = "now"\n'
    assert states(plant.start(log, source + rule('when = "silent_source"; longer_than = "14d"'))) == said


def test_rules_that_cannot_fire_and_unguarded_feeds_are_noted(plant):
    rules = rule("below = 0.9", "low") + rule('when = "worsening"; equipment = "P9"', "worse")
    source = '[[source]]\npath = "logs"\nobserved_until = "now"\n'
    notes = plant.start("Equipement;Début\nP1;2024-01-01 08:00\n", source + rules).notes
    assert [note.split(":")[0] for note in notes if "cannot fire" in note] == ['alert "low"', 'alert "worse"']
    assert any("silent_source" in note for note in notes)
