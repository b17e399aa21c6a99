"""Which rows are failures, and of which machine. Each log is synthetic, with a real one's difficulty."""

from datetime import datetime, timedelta

from reading_helpers import answered, doubts, moments, read, totals, used, xlsx

FIRST = datetime(2024, 1, 13)


def rows(count, cells):
    """A row a day, each with its date first."""
    return [[f"{FIRST + timedelta(number):%Y-%m-%d}", *cells(number)] for number in range(count)]


def csv(header, count, cells):
    return "\n".join([header, *(";".join(map(str, row)) for row in rows(count, cells))])


def failures(data, **settings):
    return sum(each[0] for each in totals(data, **settings).values())


def test_a_log_of_stops_wins_over_the_report_of_every_shift():
    report = rows(60, lambda n: ["Mill 1", 900 + n, 2 * (n % 10 == 0)])
    stops = rows(60, lambda n: ["Mill 1", 2, "Jam"])[::5]
    book = xlsx(
        {
            "Production": [["Date", "Machine", "Output", "Downtime (h)"], *report],
            "Stops": [["Date", "Machine", "Downtime (h)", "Reason"], *stops],
        }
    )
    assert totals(book) == {"Mill 1": (12, 24, 0)}


def test_a_sheet_among_those_of_trades_is_no_machine():
    def sheet(at):
        return [["Date", "Downtime (h)"], *rows(18, lambda n: [1])[at::3]]

    book = xlsx({name: sheet(at) for at, name in enumerate(("Electrical", "Mechanical", "Thermal"))})
    assert totals(book) == {"log": (18, 18, 0)}


def test_a_sheet_that_names_no_machine_beside_one_that_does_is_doubted():
    stops = rows(40, lambda n: [1, f"Furnace {n % 2}"])
    book = xlsx(
        {
            "January": [["Date", "Downtime (h)"], *(row[:2] for row in stops[:15])],
            "February": [["Date", "Downtime (h)", "Machine"], *stops[15:]],
        }
    )
    doubt = doubts(book)["sheet"]
    assert '"January"' in doubt.message
    assert [answer.figures.failures for answer in doubt.answers] == [40, 25]


def test_a_turbines_categories_are_known_and_rows_of_none_are_doubted():
    kinds = [
        "Forced outage",
        "Full Performance",
        "Out of Environmental Specification",
        "",
        "Scheduled Maintenance",
    ]
    text = csv("Date;Downtime (h);IEC category", 60, lambda n: [1, kinds[n % 5]])
    doubt = doubts(text)["kinds"]
    assert "12 of the 24 rows" in doubt.message
    assert totals(text, **answered(doubt.answers[1])) == {"log": (12, 12, 12)}


def test_one_answer_keeps_only_the_delays_of_maintenance():
    kinds = [("Internal Maintenance", "motor tripped"), ("Logistics", "no coils"), ("Planned stop", "")]
    text = csv("Date;Downtime (h);Delay type;Description", 30, lambda n: [1, *kinds[n % 3]])
    assert [answer.figures.failures for answer in doubts(text)["kinds"].answers] == [20, 10]


def test_descriptions_overrule_an_abbreviation():
    def log(text):
        return csv(
            "Fecha;Equipo;Tipo de parada;Duración (h);Descripción", 20, lambda n: ["SC-1", "PM", 2, text]
        )

    assert failures(log("fuga de aceite")) == 20
    assert '"PM"' in doubts(log("fuga de aceite"))["kinds"].message
    assert failures(log("inspección de 250 horas")) == 0


def test_beside_corrective_work_a_stop_of_operations_is_no_failure():
    kinds = ["Operacional"] * 4 + ["Manutenção corretiva", "Manutenção preventiva"]
    reasons = ["Refeição", "Bobina nova", "Pallet", "Limpeza", "Rolamento", "Plano"]
    text = csv("Data;Máquina;Horas paradas;Xq;Motivo", 60, lambda n: ["L1", 1, kinds[n % 6], reasons[n % 6]])
    assert failures(text) == 10
    assert '"Operacional"' in doubts(text)["kinds"].message


def test_a_part_that_washes_is_no_cleaning():
    parts = ["Sistema de lavado", "Banda", "Sensor", "Guía"]
    text = csv("Fecha;Equipo;Horas de paro;Nivel;Objeto", 40, lambda n: ["A1", 1, "Avería", parts[n % 4]])
    assert failures(text) == 40


def test_a_lone_date_beside_the_table_dates_no_row():
    lines = rows(30, lambda n: ["08:00", "09:00", "P1", "2024-06-30 14:36:49" * (n == 0)])
    lines[3][0] += " 08:00:00"
    text = "\n".join(["Start date;Start time;End time;Machine;", *map(";".join, lines)])
    assert moments(used(text)) == [f"{FIRST + timedelta(n, hours=8)}" for n in range(30)]


def test_the_tags_of_components_are_not_the_machines():
    text = csv(
        "Date;Downtime (h);TAG;Component;Machine",
        60,
        lambda n: [1, 3200 + n % 12, f"Part {n % 12}", f"M{n % 3}"],
    )
    assert read(text).layouts[0].columns["equipment"] == ("Machine",)


def test_plain_words_are_no_tags():
    text = csv("Date;Downtime (h);tag_source", 30, lambda n: [1, ("by_rule", "unresolved")[n % 2]])
    assert totals(text) == {"log": (30, 30, 0)}


def test_the_wait_since_a_stop_that_is_not_always_dated_is_doubted():
    def cells(n):
        day = f"{FIRST + timedelta(n):%Y-%m-%d}"
        return f"T{n % 2};{f'{day} 06:00' * (n % 5 < 3)};{day} 08:00;{day} 10:00;2"

    text = "\n".join(["Machine;Stop time;Repair start;Repair end;Repair time (h)", *map(cells, range(30))])
    assert 'the wait since "Stop time"' in doubts(text)["columns.start"].message


def test_calls_that_found_no_fault_are_doubted():
    actions = ["Firmware - sem defeito", "Resistor trocado", "Firmware - sem defeito"]
    text = csv(
        "Data;Equipamento;modulo_serial;Ação", 30, lambda n: ["UCP", 29750 + n * 7 % 10, actions[n % 3]]
    )
    doubt = doubts(text)["kinds"]
    assert [(each.figures.machines, each.figures.failures) for each in doubt.answers] == [(10, 30), (10, 10)]


def test_a_slip_says_whether_production_stopped():
    text = csv(
        "Date;Machine;Production;Downtime (h)", 30, lambda n: ["M1", ("Stopped", "Not Stopped")[n % 2], 1]
    )
    assert totals(text) == {"M1": (15, 15, 0)}


def test_a_delays_number_is_no_length():
    text = csv("Date;EQPT;DELAY_ID;CUM_DELAY;DELAY_DURN (h)", 20, lambda n: ["Mill", 3 + n % 4, 2 + 2 * n, 2])
    assert totals(text) == {"Mill": (20, 40, 0)}
