"""Synthetic workbooks whose log has codes, and another sheet their meanings."""

import pytest
from reading_helpers import doubts, read, totals, used, xlsx

LOG = [["Machine", "Start", "Downtime (h)", "Reason code"]] + [
    ["P1", f"2024-01-{13 + n} 08:00", 2 ** (n // 4), 1 + n // 4] for n in range(12)
]
MEANINGS = ["Bearing failure", "Preventive maintenance", "Leak"]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Reasons", [[code, text] for code, text in enumerate(MEANINGS, 1)]),
        (
            "Lists",
            [["Reason", "Family", "Text"], *([n, "Plant", text] for n, text in enumerate(MEANINGS, 1))],
        ),
    ],
)
def test_codes_take_the_meanings_that_another_sheet_gives(name, rows):
    book = xlsx({"Log": LOG, name: rows})
    assert totals(book) == {"P1": (8, 4 * (1 + 4), 4 * 2)}
    assert used(book)["logged_kind"][::4].to_list() == MEANINGS
    assert any(f'explained by sheet "{name}"' in note for note in read(book).notes)


def test_lists_of_the_codes_themselves_still_hold():
    book = xlsx({"Log": LOG, "Reasons": [[code, text] for code, text in enumerate(MEANINGS, 1)]})
    assert totals(book, kinds={"planned": ["3"]}) == {"P1": (8, 4 * (1 + 2), 4 * 4)}


@pytest.mark.parametrize(
    "others",
    [
        {"Staff": [["No", "Task"], *([n, text] for n, text in enumerate(MEANINGS, 1))]},
        {"Reasons": [[1, "Bearing failure"], [2, "Preventive maintenance"]]},
    ],
    ids=["of something else", "lacks a third of the rows"],
)
def test_a_list_that_does_not_explain_the_codes_leaves_them_in_doubt(others):
    book = xlsx({"Log": LOG, **others})
    assert totals(book) == {"P1": (12, 28, 0)}
    assert "kinds" in doubts(book)


def test_another_sheet_of_the_log_is_no_legend():
    rows = [["P1", f"2024-02-{13 + n} 08:00", 1, n + 1, text] for n, text in enumerate(MEANINGS)]
    book = xlsx({"January": LOG, "February": [[*LOG[0], "Remark"], *rows]})
    assert not any("explained" in note for note in read(book).notes)
