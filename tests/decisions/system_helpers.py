import pytest

A, B, C = (
    "A = { failure_rate = 0.01, repair_rate = 0.1 }\n",
    "B = { mtbf = 50, mttr = 20 }\n",
    "C = { mtbf = 200, mttr = 5 }\n",
)
DOWN = {"A": 1 / 11, "B": 2 / 7, "C": 1 / 41}


def top(result):
    return result.blocks.row(0, named=True)


def close(value, tolerance=1e-6):
    return pytest.approx(value, rel=tolerance, abs=0)
