import pytest
from source_helpers import grid_of, refusal, table_of

FRENCH = ["Arrêt", "Durée", "à l'arrêt", "Début", "Chaudière", "Pompe à eau", "Déjà réglé", "Façonneuse"]
WINDOWS = [
    "ARRÊTÉ\xa0: four",
    "Équipement",
    "N° 5",
    "Coût €",
    "d’huile",
    "Main d’œuvre",
    "5 µm",
    "À voir…",
    "Ø50",
]
ARABIC = ["مضخة", "عطل كهربائي", "فرن", "توقف المحرك", "Arrêt مضخة", "صيانة، وقائية"]


def log(*words):
    return "Machine;h\r\n" + "".join(f"{word};2\r\n" for word in words)


def names(data, **settings):
    return [row[0] for row in table_of(data, **settings)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_with_or_without_a_mark(encoding):
    assert names(log(*FRENCH, *ARABIC).encode(encoding)) == ["Machine", *FRENCH, *ARABIC]


@pytest.mark.parametrize(
    ("encoding", "word"),
    [*(("cp1252", word) for word in FRENCH + WINDOWS), *(("cp1256", word) for word in ARABIC)],
)
def test_one_word_settles_a_windows_code_page(encoding, word):
    grid = grid_of(log(word).encode(encoding))
    assert (grid.cells["c0"][1], grid.form) == (word, f'CSV, {encoding}, separator ";"')


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp850", FRENCH),
        ("mac-roman", FRENCH),
        ("cp1256", FRENCH + ARABIC),
        ("cp1251", ["Насос", "остановка двигателя", "замена подшипника", "утечка масла", "печь"]),
    ],
)
def test_other_code_pages_when_evident(encoding, words):
    assert names(log(*words).encode(encoding)) == ["Machine", *words]


def test_joined_files_with_marks_and_mixed_encodings():
    data = log("Chaudière").encode("utf-8-sig") * 2 + log("Chaudière").encode("cp1252")
    assert names(data) == ["Machine", "Chaudière"] * 3
    assert "utf-8 and cp1252" in grid_of(data).form


def test_one_line_that_mixes_encodings():
    assert table_of("Chaudière;".encode() + "Arrêt\n".encode("cp1252")) == [["Chaudière", "Arrêt"]]


def test_the_encoding_setting_is_honoured():
    assert names(log("Łożysko").encode("cp1250"), encoding="cp1250")[1] == "Łożysko"
    assert names(log("Arrêt").encode("utf-16-be"), encoding="utf-16")[1] == "Arrêt"


def test_a_byte_order_mark_outranks_the_setting():
    assert names(log("Arrêt").encode("utf-8-sig"), encoding="cp1252") == ["Machine", "Arrêt"]


def test_a_wrong_encoding_setting_names_the_line():
    assert "line 3: the text is not valid utf-8" in refusal(log("a", "é").encode("cp1252"), encoding="utf-8")
