import pytest
from fmdflow.schemas.errors import InputError
from fmdflow.schemas.secrets import expand, split_password, without_secrets
from fmdflow.schemas.settings import Source


def test_only_braced_references_expand(monkeypatch):
    monkeypatch.setenv("SITE", "${OTHER}")
    assert expand("~$a/$SITE/${SITE}") == "~$a/$SITE/${OTHER}"


def test_an_unset_variable_is_named(monkeypatch):
    monkeypatch.delenv("GMAO_PASSWORD", raising=False)
    with pytest.raises(InputError, match="GMAO_PASSWORD is not set"):
        expand("${GMAO_PASSWORD}")


def test_a_block_comes_from_prefect(monkeypatch):
    from prefect.blocks.system import Secret

    def load(name, **_):
        if name != "gmao":
            raise ValueError(name)
        return Secret(value="hunter2")

    monkeypatch.setattr(Secret, "load", load)
    assert expand("${block:gmao}") == "hunter2"
    with pytest.raises(InputError, match='no Secret block named "other"'):
        expand("${block:other}")


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        ("sftp://ali:hunter2@host:22/a.csv", "sftp://ali:***@host:22/a.csv"),
        ("postgresql://ali:h@n/t?r#2@host/db", "postgresql://ali:***@host/db"),
        ("postgresql://ali:a?b=c@host/db", "postgresql://ali:***@host/db"),
        ("postgresql://ali@srv:hunter2@host/db", "postgresql://ali@srv:***@host/db"),
        (
            "postgresql://host/db?password=hunter2&sslmode=require",
            "postgresql://host/db?password=***&sslmode=require",
        ),
        ("postgresql://${block:user}:hunter2@host/db", "postgresql://${block:user}:***@host/db"),
        ("postgresql://ali:${block:gmao}@host/db", None),
        ("sftp://ali@host:22/a@b/*.csv", None),
        ("logs/a;key=1.csv", None),
    ],
)
def test_literal_passwords_in_a_path_are_masked(path, shown):
    assert without_secrets(Source(path=path)).path == (shown or path)


def test_secret_options_are_masked():
    kept = {"key_filename": "id", "token": "${TOKEN}", "anon": False, "endpoint_url": "http://host:9000"}
    source = Source(path="s3://logs", options={"password": 1234, "key": "a", "secret": "b", **kept})
    assert without_secrets(source).options == {"password": "***", "key": "***", "secret": "***", **kept}


def test_a_referenced_password_may_hold_any_character(monkeypatch):
    monkeypatch.setenv("PASSWORD", "p@/:%41")
    assert split_password("sftp://ali:${PASSWORD}@host/a") == ("sftp://ali@host/a", "p@/:%41")
    assert split_password("sftp://ali:p%40ss@host/a") == ("sftp://ali@host/a", "p@ss")


def test_a_password_is_never_sent_to_a_guessed_host():
    with pytest.raises(InputError, match=r"options\.password") as caught:
        split_password("sftp://ali:hunter2@host/a@b/c.csv")
    assert "hunter2" not in str(caught.value)
