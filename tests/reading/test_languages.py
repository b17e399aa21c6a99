"""One synthetic log in each language and CMMS, and in a plant's own words."""

import tomllib
from pathlib import Path

import pytest
from fmdflow.schemas.config_file import load_settings
from fmdflow.schemas.errors import InputError
from fmdflow.transforms.reading import lexicon
from reading_helpers import doubts, totals

# A technician stands before the machine, and a day of creation before the stop's own.
LOGS = {
    "fr": (
        "Technicien;Créé le;Équipement;Date d'arrêt;Durée (min);Type",
        "mars",
        "Panne",
        "Préventif",
        "2 heures",
    ),
    "en": (
        "Technician;Created;Asset;Failure date;Downtime (mins);Type",
        "March",
        "Breakdown",
        "Planned",
        "2 hours",
    ),
    "es": (
        "Técnico;Creado;Máquina;Fecha de parada;Minutos de paro;Tipo",
        "de marzo de",
        "Avería",
        "Programada",
        "2 horas",
    ),
    "pt": (
        "Mecânico;Criado em;Equipamento;Data da falha;Tempo parado (min);Tipo",
        "de março de",
        "Corretiva",
        "Preditiva",
        "2 horas",
    ),
    "de": (
        "Techniker;Erstellt;Maschine;Störungsdatum;Ausfallzeit in Minuten;Art",
        "März",
        "Störung",
        "Wartung",
        "2 Stunden",
    ),
    "it": (
        "Tecnico;Creato il;Macchina;Data guasto;Durata fermo (minuti);Tipologia",
        "marzo",
        "Guasto",
        "Programmata",
        "2 ore",
    ),
    "tr": (
        "Teknisyen;Kayıt Tarihi;Makine Adı;Arıza Tarihi;Duruş Süresi (dk);Türü",
        "MART",
        "PLANSIZ",
        "PLANLI",
        "2 saat",
    ),
    "id": (
        "Teknisi;Dibuat;Nama Mesin;Tanggal Gangguan;Durasi (menit);Jenis",
        "Maret",
        "Tidak terencana",
        "Terencana",
        "2 jam",
    ),
    "ar": (
        "الفني;تاريخ التسجيل;اسم الآلة;تاريخ العطل;مدة التوقف (دقيقة);النوع",
        "آذار",
        "غير مخطط",
        "صيانة وقائية",
        "2 ساعة",
    ),
    # The C of the second header is Latin, as it is often typed.
    "ru": (
        "Мастер;Cоздано;Название оборудования;Дата отказа;Время простоя, мин;Категория",
        "марта",
        "Внеплановое отключение",
        "Плановые работы",
        "2 часа",
    ),
}


@pytest.mark.parametrize("language", LOGS)
def test_headers_kinds_units_and_months(language):
    header, month, failure, planned, two_hours = LOGS[language]
    rows = [
        ("A", 3, 30, failure),
        ("A", 9, 60, planned),
        ("B", 11, two_hours, failure),
        ("A", 20, 90, failure),
    ]
    text = "\n".join(
        [header, *(f"T;1 {month} 2024;{m};{day} {month} 2024;{n};{kind}" for m, day, n, kind in rows)]
    )
    assert totals(text) == {"A": (2, 2, 1), "B": (1, 2, 0)}
    assert not doubts(text)


@pytest.mark.parametrize(
    ("header", "failure", "planned"),
    [
        ("AUFNR;TPLNR;AUART;AUSVN;AUSZT", "CRM", "PRM"),
        ("WONUM;ASSETNUM;WORKTYPE;FAILDATE;DOWNTIME", "EM", "PMLEG"),
        ("id;equipment_id;maintenance_type;request_date;duration", "corrective", "preventive"),
    ],
)
def test_exports_of_sap_maximo_and_odoo(header, failure, planned):
    assert totals(f"{header}\n71;P1;{failure};2024-03-04;2\n72;P1;{planned};2024-03-08;3") == {
        "P1": (1, 2, 3)
    }


@pytest.mark.parametrize(
    ("header", "up", "idle", "down"),
    [("Estado", "Operando", "En reserva", "Falla"), ("Durum", "Çalışıyor", "Beklemede", "Arıza")],
)
def test_states_and_standby(header, up, idle, down):
    changes = zip((0, 2, 5, 8, 10), (up, idle, up, down, up), strict=True)
    text = f"Timestamp;{header}\n" + "".join(f"2024-02-13 {hour}:00;{state}\n" for hour, state in changes)
    assert totals(text) == {"log": (1, 2, 0)}


def test_every_spoken_language_has_every_table():
    for path in (Path(lexicon.__file__).with_name("languages") / f"{name}.toml" for name in LOGS):
        assert tomllib.loads(path.read_text(encoding="utf-8")).keys() >= {
            "months",
            "headers",
            "kinds",
            "states",
            "units",
        }


POLISH = """
months = ["sty", "lut", "marca", "kwi", "maj", "cze", "lip", "sie", "wrz", "paź", "lis", "gru"]
[headers]
machine = "urządzenie"
when = "dzień"
downtime = "przestój"
person = "zgłosił"
[kinds]
planned = "przegląd*"
failure = "inspection"
[units]
min = "minuty"
"""


def source_with(tmp_path, words):
    (tmp_path / "pl.toml").write_text(words, encoding="utf-8")
    (tmp_path / "fmd.toml").write_text('[[source]]\npath = "log"\nlanguage = "pl.toml"')
    return load_settings(tmp_path / "fmd.toml").sources[0]


def test_a_plant_adds_its_own_words_and_they_come_first(tmp_path):
    text = (
        "Zgłosił;Urządzenie;Dzień;Przestój (minuty);Co\n"
        "J;Prasa;4 marca 2024;30;Inspection\n"
        "K;Prasa;9 marca 2024;60;Przeglądy"
    )
    words = source_with(tmp_path, POLISH).language.model_dump()
    assert totals(text, language=words) == {"Prasa": (1, 0.5, 1)}


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ('[headers]\nmachin = "x"', 'Did you mean "machine"'),
        ('months = ["a"]', "Give twelve"),
        ("[headers", "pl.toml"),
    ],
)
def test_a_wrong_language_file_is_refused_with_its_fault(tmp_path, words, problem):
    with pytest.raises(InputError, match=problem):
        source_with(tmp_path, words)
