"""`fmd open`, as a process of its own: in a real browser, and over plain HTTP for its guards."""

import http.client
import io
import socket
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs, urlsplit

import fmdflow
import httpx
import pytest
from browser import new_page
from fmdflow.web.routes import MOST_UPLOAD_BYTES
from pipeline_helpers import QUARTER, STOPS, finished, spawn

HEADER = "Machine;Organe;Début;Durée;Code\n"
ORGANS = ("Pompe 1", "Pompe-01", "<b>Four</b>")
# The machine is the organ, lengths are minutes, K7 is planned, and the pump has two spellings.
MARCH = HEADER + "".join(
    f"Ligne {day % 2};{ORGANS[day % 3]};2024-03-{day} 08:00;6;K{7 if day % 4 == 0 else 2}\n"
    for day in range(12, 24)
)
APRIL = HEADER + "Ligne 1;Pompe-01;2024-04-15 08:00;30;K2\nLigne 1;Pompe 1;2024-04-16 08:00;30;K7\n"


@contextmanager
def served(*arguments):
    with (
        TemporaryDirectory() as scratch,
        spawn("open", "--no-browser", *arguments, TMPDIR=scratch) as process,
    ):
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), finished(process)
            token = parse_qs(urlsplit(address).query)["token"][0]
            base = address.partition("/?")[0]
            with httpx.Client(
                base_url=base, headers={"x-fmd-token": token}, trust_env=False, timeout=120
            ) as client:
                client.address, client.process, client.port = address, process, urlsplit(address).port
                yield client
        finally:
            process.kill()


def dropped(client, name, text):
    return client.post("/files", params={"name": name}, content=text.encode())


def saved(client, file, **body):
    answer = client.post(f"/files/{file.json()['id']}/save", json=body)
    return ended(client) if answer.is_success else answer


def ended(client):
    while (desk := client.get("/desk").json())["is_running"]:
        time.sleep(0.2)
    return desk


def drop_on(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    page.evaluate(script, [name, text])


@pytest.mark.slow
def test_a_misread_log_is_corrected_with_the_mouse_and_next_month_needs_only_the_drop(plant):
    plant.write("fmd.toml", "# Ask Amel before changing this.\nconfidence = 0.8  # as last year\n")
    with served() as client, new_page() as page:
        page.set_default_timeout(120_000)
        troubles = []
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on(
            "request",
            lambda sent: (
                sent.url.startswith((str(client.base_url), "data:", "blob:")) or troubles.append(sent.url)
            ),
        )

        def figures():
            page.wait_for_selector("body[aria-busy=false]")
            return [
                page.locator(f"[data-figure={key}] b").inner_text()
                for key in ("machines", "failures", "down_hours")
            ]

        page.goto(client.address)
        page.wait_for_selector("#drop label")
        drop_on(page, "mars.csv", MARCH)
        assert figures()[1:] == ["12", "72"]
        for click in (
            lambda: page.get_by_label("Role of Organe").select_option(label="Machine"),
            lambda: page.get_by_label("Durations in").select_option(label="minutes"),
            lambda: page.get_by_label("Role of Code").select_option(label="Kind of stop"),
            lambda: page.get_by_label("K7: Planned").click(),
            lambda: page.get_by_role("button", name="Merge as Pompe 1").click(),
        ):
            click()
            shown = figures()
        assert shown == ["2", "9", "0.9"] and not page.locator("td b, svg b, option b").count()
        page.get_by_role("button", name="Save and run").click()
        dashboard = page.frame_locator("iframe")
        assert "9" in dashboard.locator("[data-figure=failures]").inner_text().split()
        assert plant.downtime() == pytest.approx({"Pompe 1": 0.6, "<b>Four</b>": 0.3})

        drop_on(page, "avril.csv", APRIL)
        page.get_by_text("Version 2 is published.").wait_for()
        assert plant.downtime()["Pompe 1"] == pytest.approx(1.1)
        for text, part in (
            ("Download the workbook", "xl/workbook.xml"),
            ("Download the study", "word/document.xml"),
        ):
            with page.expect_download() as started:
                page.get_by_role("button", name=text).click()
            assert part in zipfile.ZipFile(io.BytesIO(started.value.path().read_bytes())).namelist()
        assert troubles == []
    assert Path("logs/mars.csv").read_text(encoding="utf-8") == MARCH
    config = Path("fmd.toml").read_text(encoding="utf-8")
    assert "# Ask Amel before changing this.\n" in config and "0.8  # as last year" in config
    assert not fmdflow.run().is_new_version
    assert fmdflow.run(data="afresh").indicators.equals(fmdflow.run().indicators)


@pytest.mark.slow
def test_the_failures_are_picked_by_another_column(plant):
    delays = [("Idle", "ID"), ("Sticker", "O"), ("Drive hot", "M"), ("Rake late", "S")] * 4
    rows = (f"Mill;2024-01-{13 + n};1;{agency};{text}\n" for n, (text, agency) in enumerate(delays))
    with served() as client, new_page() as page:
        page.set_default_timeout(120_000)
        page.goto(client.address)
        page.wait_for_selector("#drop label")
        drop_on(page, "mill.csv", "Machine;Date;Duration (h);Agency;Reason\n" + "".join(rows))
        page.get_by_role("button", name="Pick the failures by “Agency”").click()
        for agency in "OS":
            page.get_by_label(f"{agency}: Planned").click()
            page.wait_for_selector("body[aria-busy=false]")
        assert page.locator("[data-figure=failures] b").inner_text() == "4"


@pytest.mark.slow
def test_a_file_is_replaced_only_when_asked_and_a_held_one_is_accepted_from_the_page(plant):
    rows = [f"P{day % 3};2024-02-{day} 08:00;2024-02-{day} 09:00;Fuite\n" for day in range(10, 29)]
    header = STOPS.splitlines(keepends=True)[0]
    plant.start(header + "".join(rows))
    thin = header + "".join(rows[::6])
    with served() as client:
        file = dropped(client, "pannes.csv", thin)
        assert saved(client, file).status_code == 409
        assert Path("logs/pannes.csv").read_text(encoding="utf-8").count("\n") == 20
        [doubt] = [each for each in saved(client, file, may_replace=True)["doubts"] if each["can_accept"]]
        assert sum(plant.downtime().values()) == 19
        assert client.post("/settle", json={"doubt": "another"}).status_code == 400
        client.post("/settle", json={"doubt": doubt["id"]})
        assert not ended(client)["problems"] and sum(plant.downtime().values()) == 4


@pytest.mark.slow
def test_another_layout_gets_its_own_folder_and_a_killed_server_loses_nothing(plant):
    plant.write(
        "parc.csv", "Parc;;\nEquipement;Marque;Unité\nPompe 1;Acme, S.A.;Nord\nP1;;Sud\n".encode("cp1252")
    )
    plant.start(config=f'register = "parc.csv"\n{QUARTER}')
    with served() as client:
        file = dropped(client, "mars.csv", MARCH)
        for change in (
            {"column": "Organe", "role": "equipment"},
            {"settings": {"duration_unit": "min"}},
            {"alias": "Pompe-01", "machine": "Pompe 1"},
        ):
            assert client.post(f"/files/{file.json()['id']}/correct", json=change).is_success
        assert client.post(f"/files/{file.json()['id']}/save").json()["is_running"]
    assert Path("logs-2/mars.csv").exists() and plant.downtime() == {"P1": 6, "P2": 6, "Pompe 1": 0}
    assert Path("parc.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "Parc;;",
        "Equipement;Marque;Unité;aliases",
        "Pompe 1;Acme, S.A.;Nord;Pompe-01",
        "P1;;Sud;",
    ]
    fmdflow.run()
    assert plant.downtime() == pytest.approx({"P1": 6, "P2": 6, "Pompe 1": 0.8, "<b>Four</b>": 0.4})


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded") / "project"
    folder.mkdir()
    return folder


@pytest.fixture(scope="module")
def client(project):
    with served(project) as client:
        yield client


class TestGuards:
    @pytest.mark.parametrize("path", ["/", "/desk", "/dashboard", "/workbook", "/files/1", "/nowhere"])
    @pytest.mark.parametrize("token", ["", "wrong"])
    def test_nothing_is_served_without_the_token(self, client, path, token):
        assert client.get(path, headers={"x-fmd-token": token}).status_code == 403

    @pytest.mark.parametrize(
        "header", [("host", "plant.example"), ("origin", "http://plant.example"), ("origin", "null")]
    )
    def test_another_host_or_origin_is_refused_even_with_the_token(self, client, header):
        assert client.get("/desk").is_success
        assert client.post("/files", params={"name": "a.csv"}, headers=[header]).status_code == 403

    def test_it_listens_on_one_loopback_address_only(self, client):
        with pytest.raises(OSError):
            socket.create_connection(("127.0.0.2", client.port), timeout=2)

    def test_the_page_may_run_only_its_own_script(self, client):
        answer = client.get("/", headers={"accept-language": "fr-DZ"})
        assert answer.headers["content-security-policy"].startswith("default-src 'none'; script-src 'nonce-")
        assert '<html lang="fr">' in answer.text and "set-cookie" not in answer.headers

    def test_an_upload_that_is_too_large_is_refused_before_it_is_sent(self, client):
        connection = http.client.HTTPConnection("127.0.0.1", client.port, timeout=20)
        headers = {"x-fmd-token": client.headers["x-fmd-token"], "content-length": MOST_UPLOAD_BYTES + 1}
        connection.request("POST", "/files?name=a.csv", headers=headers)
        assert connection.getresponse().status == 413
        connection.close()

    def test_a_request_that_hides_its_length_is_cut_off(self, client):
        assert client.post("/settle", content=iter([b" " * 2**20, b"{}"])).status_code == 413

    @pytest.mark.parametrize(
        "name",
        [
            "../a.csv",
            "..\\a.csv",
            "/tmp/a.csv",
            "C:a.csv",
            ".a.csv",
            "fmd.toml",
            "a.py",
            "nul.csv",
            "a\n.csv",
            "",
        ],
    )
    def test_a_name_is_never_a_path_or_anything_but_a_log(self, client, name):
        assert dropped(client, name, STOPS).status_code == 400

    @pytest.mark.parametrize("key", ["path", "query", "language", "options.key", "language.words"])
    def test_a_correction_cannot_say_where_to_read(self, client, key):
        number = dropped(client, "a.csv", STOPS).json()["id"]
        answer = client.post(f"/files/{number}/correct", json={"settings": {key: "../other"}})
        assert answer.status_code == 400 and "not a correction" in answer.text
        client.post(f"/files/{number}/discard")

    def test_no_source_or_register_outside_the_folder_is_written_to(self, client, project):
        (outside := project.with_name("outside")).mkdir()
        (project / "linked").symlink_to(outside)
        sources = "".join(f'[[source]]\npath = "{path}"\n' for path in ("../outside", "linked"))
        (project / "fmd.toml").write_text(f'register = "linked/parc.csv"\n{sources}')
        file = dropped(client, "a.csv", STOPS)
        assert file.json()["goes_to"] == "logs"
        client.post(f"/files/{file.json()['id']}/correct", json={"alias": "P2", "machine": "P1"})
        assert "lies outside" in saved(client, file).text and not any(outside.iterdir())
