"""Logs of every delay, whose failures only the plant can tell. They are synthetic."""

import pytest
from fmdflow import InputError
from reading_helpers import answered, doubts, read, totals

# What was written, who it was charged to, and its hours.
DELAYS = [
    ("Idle", "ID", 8),
    ("Sticker", "O", 1),
    ("Drive hot", "M", 2),
    ("Rake late", "S", 4),
    ("Sticker", "E", 0.5),
]
LOG = "Machine;Start;Downtime (h);Agency;Reason\n" + "".join(
    f"Mill;2024-{1 + n // 15:02}-{13 + n % 15} 08:00;{hours};{agency};{text}\n"
    for n, (text, agency, hours) in enumerate(DELAYS * 6)
)


def menus(text):
    return {each.settings["columns.kind"]: each for each in doubts(text)["kinds"].answers if each.menu}


def test_each_column_of_categories_is_a_menu_with_its_rows_and_hours():
    found = menus(LOG)
    assert list(found) == ["Reason", "Agency"]
    assert dict(zip(found["Agency"].listed, found["Agency"].menu, strict=True)) == {
        "E": '6 rows, 3.0 h, such as "Sticker"',
        "M": '6 rows, 12.0 h, such as "Drive hot"',
        "O": '6 rows, 6.0 h, such as "Sticker"',
        "S": '6 rows, 24.0 h, such as "Rake late"',
    }


def test_one_pick_in_another_column_settles_the_log_and_idle_time_stays_no_stop():
    settings = answered(menus(LOG)["Agency"].picking(["M", "E"]))
    assert totals(LOG, **settings) == {"Mill": (12, 6 * 2.5, 6 * 5)}
    assert not read(LOG, **settings).doubts


def test_spellings_that_a_list_cannot_tell_apart_are_one_value():
    text = LOG.replace("Drive hot", "DRIVE  HÔT", 2)
    menu = menus(text)["Reason"]
    assert menu.listed == ["Sticker", "Drive hot", "Rake late"]
    assert totals(text, **answered(menu.picking(["Drive hot"])))["Mill"][:2] == (6, 12)


def test_a_pick_outside_the_menu_is_refused():
    with pytest.raises(InputError, match='"Mech" is not in this menu'):
        menus(LOG)["Agency"].picking(["Mech"])


def test_the_first_answer_confirms_the_reading_and_ends_the_doubt():
    settings = answered(doubts(LOG)["kinds"].answers[0])
    assert totals(LOG, **settings) == totals(LOG) == {"Mill": (24, 45, 0)}
    assert "kinds" not in doubts(LOG, **settings)


def test_a_log_of_failures_alone_is_not_asked_about():
    assert "kinds" not in doubts(LOG.replace("Idle", "Belt off"))


@pytest.mark.parametrize("rank", [0, 1])
def test_an_answer_keeps_a_machine_that_only_stood_by(rank):
    kinds = [("P1", "Breakdown"), ("P1", "Service"), ("P1", "Preventive"), ("Spare", "Standby")]
    text = "Machine;Start;Downtime (h);Type\n" + "".join(
        f"{machine};2024-01-{13 + n} 08:00;2;{kind}\n" for n, (machine, kind) in enumerate(kinds * 3)
    )
    answer = doubts(text)["kinds"].answers[rank]
    assert totals(text, **answered(answer))["Spare"] == (0, 0, 0)


def typed(header, values):
    rows = (f"P1;2024-01-{13 + n} 08:00;1;{value}\n" for n, value in enumerate(values * 3))
    return f"Machine;Start;Downtime (h);{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("values", "failures"),
    [
        (["Breakdown", "Unplanned stoppage", "Unplanned stoppage", "Planned stoppage"], [9, 3]),
        (["Mechanical", "Electrical", "Operations", "Security", "Cleaning"], [12, 6]),
        (["Mécanique", "Exploitation", "Qualité", "Nettoyage"], [9, 3]),
    ],
)
def test_the_second_answer_keeps_only_the_stops_of_a_technical_cause(values, failures):
    answers = doubts(typed("Type", values))["kinds"].answers
    assert [each.figures.failures for each in answers[:2]] == failures


@pytest.mark.parametrize(
    "values",
    [
        ["Breakdown", "Corrective", "Preventive"],
        ["Unplanned", "Planned"],
        ["Mechanical", "Electrical", "Other"],
    ],
)
def test_plain_types_of_work_raise_no_doubt(values):
    assert "kinds" not in doubts(typed("Type", values))


def test_letter_codes_under_no_telling_header_are_not_silently_all_failures():
    assert menus(typed("Code", ["EUDO", "SUDP", "MUIS"]))["Code"].listed == ["EUDO", "MUIS", "SUDP"]
