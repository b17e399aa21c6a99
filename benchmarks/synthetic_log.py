"""A seeded synthetic failure log: Weibull running times, overlaps, planned stops and 1% bad rows."""

import argparse
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

FIRST_DAY = datetime(2020, 1, 1)
MINUTES = 1826 * 24 * 60
CAUSES = ["Fuite", "Roulement", "Moteur", "Capteur", "Courroie", "Surchauffe", "Automate", "Bourrage"]


def synthetic_log(records: int, machines: int, seed: int = 1) -> pl.DataFrame:
    """Five years of stops, in the order of their starts, as text."""
    random = np.random.default_rng(seed)
    each = records // machines
    shapes = random.uniform(0.8, 2.5, (machines, 1))
    elapsed = np.cumsum(random.weibull(shapes, (machines, each + 1)), axis=1)
    start = (elapsed[:, :-1] / elapsed[:, -1:] * MINUTES).astype(np.int64).ravel()
    usual_length = min(180, MINUTES / each / 20)
    end = start + np.ceil(random.lognormal(np.log(usual_length), 1, start.size)).astype(np.int64)
    # A second technician reports 3% of the stops again, a little later.
    repeats = np.flatnonzero(random.random(start.size) < 0.03)
    repeats = repeats[repeats % each > 0]
    start[repeats], end[repeats] = start[repeats - 1] + 1, end[repeats - 1] + 5
    is_bad = random.random(start.size) < 0.01
    is_planned = random.random(start.size) < 0.15

    def moment(minutes: np.ndarray) -> pl.Expr:
        return (pl.lit(FIRST_DAY) + pl.duration(minutes=pl.Series(minutes))).dt.strftime("%d/%m/%Y %H:%M")

    log = pl.select(
        pl.format("M{}", pl.Series(np.repeat(np.arange(machines), each) + 10_000)).alias("Equipement"),
        moment(start).alias("Début"),
        pl.when(pl.Series(is_bad)).then(pl.lit("à vérifier")).otherwise(moment(end)).alias("Fin"),
        pl.Series("Type", np.where(is_planned, "Préventif", "Panne")),
        pl.Series("Cause", CAUSES).gather(random.integers(len(CAUSES), size=start.size)),
    )
    return log[np.argsort(start, kind="stable")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--records", type=int, default=1_000_000)
    parser.add_argument("--machines", type=int, default=10_000)
    options = parser.parse_args()
    synthetic_log(options.records, options.machines).write_csv(options.file, separator=";")
