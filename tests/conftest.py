import json
import os
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


@pytest.fixture(autouse=True, scope="session")
def no_configured_server(tmp_path_factory):
    """A developer's own Prefect server and profile must not receive the tests' runs."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect-home"))


@pytest.fixture(scope="session")
def expected():
    """The case studies' results, recomputed independently with SciPy and mpmath."""
    return json.loads((TESTS / "case_studies.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def public_file():
    """Finds a public data set in a `shared` folder beside the checkout. They are not ours to ship."""

    def find(name):
        path = TESTS.parent.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"the public data set {name} is not beside the checkout")
        return path

    return find
