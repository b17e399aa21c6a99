import shutil
import tempfile
import time
from pathlib import Path

import pytest
from fmdflow.schemas.errors import InputError, TransientError
from fmdflow.sources.listing import StillWriting
from source_helpers import everything_told, fetched, listed, local_port, service

paramiko = pytest.importorskip("paramiko", reason="the sftp extra is not installed")


@pytest.fixture
def folder():
    root = Path(tempfile.mkdtemp(dir=service("SFTP_HOME")))
    root.chmod(0o755)
    for name in ("a.csv", "~$a.xlsx", "plan.pdf", "2024/b [é]#1.csv", ".old/c.csv"):
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(name)
    yield root
    shutil.rmtree(root)


def host():
    return f"127.0.0.1:{service('SFTP_PORT')}"


def on_server(path, password=None, **options):
    login = service("SFTP_USER") + (f":{password}" if password else "")
    defaults = {"known_hosts": service("SFTP_KNOWN_HOSTS")} | (
        {} if password else {"key_filename": service("SFTP_KEY")}
    )
    return listed(f"sftp://{login}@{host()}{path}", options=defaults | options)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("", {"a.csv", "2024/b [é]#1.csv"}),
        ("/**/b*.CSV", {"2024/b [é]#1.csv"}),
        ("/2024/b [é]#1.csv", {"2024/b [é]#1.csv"}),
        ("/*.xlsx", set()),
    ],
)
def test_folders_globs_and_files(folder, pattern, expected):
    files = on_server(f"{folder}{pattern}").files
    assert {file.name: fetched(file).decode() for file in files} == {
        f"sftp://{host()}{folder}/{name}": name for name in expected
    }


def test_a_password_logs_in_and_stays_out_of_sight(folder):
    (file,) = on_server(f"/~/{folder.name}/a.csv", service("SFTP_PASSWORD")).files
    assert (file.location, file.size, fetched(file)) == (
        f"sftp://{host()}/~/{folder.name}/a.csv",
        5,
        b"a.csv",
    )
    assert service("SFTP_PASSWORD") not in repr(file)


def test_a_wrong_password_or_key_is_not_retried(folder, tmp_path):
    paramiko.ECDSAKey.generate().write_private_key_file(tmp_path / "key")
    for login in ({"password": "hunter2"}, {"key_filename": str(tmp_path / "key")}):
        with pytest.raises(InputError, match="refused the login") as caught:
            on_server(folder, **login)
        assert "hunter2" not in everything_told(caught.value)


def test_unknown_and_changed_host_keys_are_refused(folder, tmp_path):
    known_hosts = tmp_path / "known_hosts"
    with pytest.raises(InputError, match=r"SHA256:.*ssh-keyscan -p"):
        on_server(folder, known_hosts=str(known_hosts))
    other_key = Path(service("SFTP_KEY") + ".pub").read_text()
    known_hosts.write_text(f"@cert-authority * {other_key}[127.0.0.1]:{service('SFTP_PORT')} {other_key}")
    with pytest.raises(InputError, match="host key has changed"):
        on_server(folder, known_hosts=str(known_hosts))


def test_a_missing_file_and_a_closed_folder_are_reported(folder):
    with pytest.raises(InputError, match=r'Did you mean "a\.csv"'):
        on_server(folder / "aa.csv")
    (folder / "2024").chmod(0o700)
    with pytest.raises(InputError, match="Permission denied"):
        on_server(folder)


def test_a_growing_file_waits(folder, monkeypatch):
    (file,) = on_server(folder / "a.csv").files
    monkeypatch.setattr("fmdflow.sources.remote.time", GrowingClock(folder / "a.csv"))
    assert on_server(folder).waiting == [file.name]
    with pytest.raises(StillWriting):
        fetched(file)


class GrowingClock:
    """Lets a file grow while it is being watched."""

    time_ns = staticmethod(time.time_ns)

    def __init__(self, file):
        self.file = file

    def sleep(self, _):
        self.file.write_text("a longer text")


@pytest.mark.parametrize("listening", [False, True])
def test_a_server_that_is_down_or_silent_may_be_retried(listening, tmp_path):
    options = {"timeout": 1, "known_hosts": str(tmp_path / "none")}
    with local_port(listening) as port, pytest.raises(TransientError, match="no answer"):
        listed(f"sftp://ali:hunter2@127.0.0.1:{port.getsockname()[1]}/logs", options=options)


def test_an_unknown_option_suggests_the_nearest():
    with pytest.raises(InputError, match='Did you mean "key_filename"'):
        listed("sftp://ali@127.0.0.1/logs", options={"keyfile": "id"})
