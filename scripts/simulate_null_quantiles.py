"""Writes reliability/null_quantiles.py: how D√n and A² are distributed when a true law is fitted."""

from pathlib import Path

import numpy as np
from fmdflow.reliability import Distribution, LifeData, fit_law
from fmdflow.reliability.goodness import GAMMA_SHAPES, WEIBULL3_SHAPES, distances

SIZES = (3, 4, 5, 7, 10, 20, 50, 200)
LEVELS = (0.995, 0.95, 0.8, 0.5, 0.25, 0.1, 0.05, 0.02, 0.003)
LAWS = {
    "exponential": Distribution("exponential", scale=1),
    "weibull": Distribution("weibull", shape=1, scale=1),
    "normal": Distribution("normal", location=10, scale=1),
    **{f"gamma {shape}": Distribution("gamma", shape=shape, scale=1) for shape in GAMMA_SHAPES},
    **{
        f"weibull3 {shape}": Distribution("weibull3", shape=shape, scale=1, location=1)
        for shape in WEIBULL3_SHAPES
    },
}


def quantiles(law: Distribution, size: int, random: np.random.Generator) -> np.ndarray:
    size = max(size, 5) if law.law == "weibull3" else size
    samples = 100_000 if size <= 20 else 20_000
    count = samples * size
    times = (
        random.gamma(law.shape, 1, count)
        if law.law == "gamma"
        else law.time_to_hazard(random.exponential(1, count))
    )
    data = LifeData.of(times, group=np.repeat(np.arange(samples), size))
    ks, ad = distances(data, fit_law(data, law.law).distribution)
    return np.nanquantile([ks * np.sqrt(size), ad], 1 - np.array(LEVELS), axis=1).T


def main() -> None:
    random = np.random.default_rng(2024)
    lines = [
        '"""Null quantiles of D√n and A² for fitted laws. scripts/simulate_null_quantiles.py writes this."""',
        "",
        f"SIZES = {SIZES}",
        "# The chance of passing each quantile.",
        f"LEVELS = {LEVELS}",
        "QUANTILES: dict[tuple[str, str], tuple[tuple[float, ...], ...]] = {",
    ]
    for name, law in LAWS.items():
        tables = np.array([quantiles(law, size, random) for size in SIZES]).round(4)
        for position, test in enumerate(("ks", "ad")):
            rows = [f"        {tuple(row)}," for row in tables[:, position].tolist()]
            lines += [f'    ("{test}", "{name}"): (', *rows, "    ),"]
    target = Path(__file__).parents[1] / "reliability" / "null_quantiles.py"
    target.write_text("\n".join([*lines, "}", ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
