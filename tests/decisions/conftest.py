import fmdflow
import pytest


@pytest.fixture
def solve(tmp_path):
    def solved(blocks, head="", name="model.toml", **options):
        text = blocks if name.endswith("xml") else f'top = "top"\n{head}\n[blocks]\n{blocks}'
        (tmp_path / name).write_text(text, encoding="utf-8")
        return fmdflow.system(tmp_path / name, **options)

    return solved
