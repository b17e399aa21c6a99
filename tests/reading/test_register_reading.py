import json
from datetime import date

import pytest
from fmdflow.schemas.errors import InputError
from fmdflow.schemas.settings import Settings, Source
from fmdflow.transforms.reading.register import read_register
from reading_helpers import grids_from, xlsx

MS_ON_13_FEBRUARY_2024 = 1_707_782_400_000


def register(data, **settings):
    return read_register(grids_from(data, Source(path="log")), "log", Settings(**settings))


@pytest.mark.parametrize(
    "header",
    [
        "equipment;aliases;unit;class;in_service;calendar;Marque",
        "Code équipement;Autres noms;Atelier;Famille;Date de mise en service;Horaires;Marque",
    ],
)
def test_every_field_under_a_title(header):
    rows, told = register(
        f"Parc machines\n{header}\n007;Pompe 7;Relevage;Pompe;13/02/2024;mon-fri 06:00-22:00;KSB\n"
    )
    expected = (
        3,
        None,
        "007",
        "Pompe 7",
        "Relevage",
        "Pompe",
        "mon-fri 06:00-22:00",
        MS_ON_13_FEBRUARY_2024,
    )
    assert rows.drop("cells").rows() == [expected + (None,) * (rows.width - len(expected) - 1)]
    cells = json.loads(rows["cells"].item())
    assert (list(cells), cells["Marque"]) == (header.split(";"), "KSB")
    assert 'other columns: "Marque"' in told


def test_the_register_is_found_among_sheets():
    book = xlsx({"Notice": [["A remplir"]], "Parc": [["Machine", "Réforme"], ["P1", date(2024, 2, 13)]]})
    assert register(book)[0]["equipment", "out_of_service"].rows() == [("P1", MS_ON_13_FEBRUARY_2024)]


def test_the_sources_settle_the_order_of_its_dates():
    rows, _ = register("Machine;In service\nP1;12/02/2024\n", source=[{"path": "a", "date_order": "dmy"}])
    assert rows["in_service"].to_list() == [MS_ON_13_FEBRUARY_2024 - 86_400_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Marque;Prix\nKSB;3", 'no "equipment" column'),
        ("Machine;In service\nP1;bientôt", 'row 2, column "In service": "bientôt" is not a date'),
        ("Machine;In service\nP1;03/04/2024", "3 April or 4 March.*Write it as 2024-01-31"),
        ("Machine;In service;Retired\nP1;2024-02-13;2023-01-01", "row 2.*leaves service before it enters"),
        ("Machine;Calendar\nP1;3x8", 'row 2, column "Calendar": calendar "3x8"'),
    ],
)
def test_a_wrong_register_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        register(text)
