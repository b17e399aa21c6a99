"""Synthetic sheets with several tables of the same columns beside one another."""

import pytest
from reading_helpers import doubts, read, totals, used, xlsx

HEADER = ["Date", "Début", "Fin", "Cause"]
LEFT = [["13/03/2024", "08:00", "09:00", "Fuite"], ["20/03/2024", "10:00", "12:00", "Fuite"]]
RIGHT = [
    ["14/03/2024", "20:00", "23:00", "Courroie"],
    ["15/03/2024", "21:00", "21:30", "Courroie"],
    ["25/03/2024", "19:00", "23:00", "Palier"],
]


def sheet(*titles, spacer=(None,)):
    rows = [
        [*left, *spacer, *right]
        for left, right in zip([HEADER, *LEFT, [None] * 4], [HEADER, *RIGHT], strict=True)
    ]
    top = [[titles[0], None, None, None, *spacer, titles[1]]] if titles else []
    return xlsx({"Arrêts": top + rows})


@pytest.mark.parametrize(
    "titles", [(), ("Mars", "Avril"), ("Poste de jour", "Poste de nuit"), ("Jour", "Nuit")]
)
@pytest.mark.parametrize("spacer", [(), (None,)])
def test_every_table_counts(titles, spacer):
    log = sheet(*titles, spacer=spacer)
    assert totals(log) == {"log": (5, 10.5, 0)}
    assert any("2 tables stand side by side" in note for note in read(log).notes)


@pytest.mark.parametrize("titles", [("Pompe 1", "Pompe 2"), ("Machine : Pompe 1", "Machine : Pompe 2")])
def test_titles_name_the_machines(titles):
    log = sheet(*titles)
    assert totals(log) == {"Pompe 1": (2, 3, 0), "Pompe 2": (3, 7.5, 0)}
    assert used(log)["row_number"].to_list() == [3, 4, 3, 4, 5]


def test_settings_can_keep_the_tables_apart():
    left = {"start": ["Date", "Début"], "end": "Fin"}
    right = {"start": ["Date (2)", "Début (2)"], "end": "Fin (2)"}
    assert totals(sheet(), columns=left) == {"log": (5, 10.5, 0)}
    assert totals(sheet(), columns=left, across="nothing") == {"log": (2, 3, 0)}
    assert totals(sheet(), columns=left, equipment="A") == {"A": (2, 3, 0)}
    assert totals(sheet(), columns=right) == {"log": (3, 7.5, 0)}


def test_a_start_and_an_end_are_no_two_tables():
    assert totals(
        "Date;Heure;Date;Heure\n13/03/2024;08:00;14/03/2024;09:00\n20/03/2024;10:00;20/03/2024;12:00"
    ) == {"log": (2, 27, 0)}


def test_a_stop_and_its_repair_are_no_two_tables():
    rows = [
        ["Arrêt", None, "Réparation", None],
        ["Début", "Fin", "Début", "Fin"],
        *([f"{day}/03/2024 {hour}:00" for hour in (10, 14, 11, 13)] for day in (13, 20)),
    ]
    log = xlsx({"Feuil1": rows})
    assert totals(log) == {"log": (2, 8, 0)}
    assert not read(log).notes


def test_an_end_that_a_form_left_at_midnight_is_doubted():
    times = ["08:00;09:00", "00:00;00:00", "00:00;00:00", "05:30;00:00", "23:00;00:00", "10:00;10:30"]
    log = "Date;Début;Fin\n" + "".join(f"{day}/03/2024;{each}\n" for day, each in enumerate(times, 13))
    assert "18.5 h are counted for 1 long stop " in doubts(log)["midnight"].message
    assert "midnight" not in doubts(log.replace("00:00;00:00", "01:00;02:00"))


def test_tables_that_a_blank_column_parts_may_differ_in_a_column():
    log = (
        "Date; Début; Fin; ; Date; Début; Fin; Cause\n"
        "13/03/2024; 08:00; 09:00; ; 14/03/2024; 20:00; 23:00; Fuite\n"
    )
    assert totals(log) == {"log": (2, 4, 0)}
    assert read(log.partition("\n")[0]).records.is_empty()
