"""The least that any tool must do: read the log, parse its dates and group by machine and month."""

import sys
from pathlib import Path

import polars as pl

log = pl.read_csv(sys.argv[1], separator=";").with_columns(
    pl.col("Début", "Fin").str.to_datetime("%d/%m/%Y %H:%M", strict=False)
)
months = (
    log.drop_nulls("Fin")
    .group_by("Equipement", pl.col("Début").dt.truncate("1mo"))
    .agg(pl.len(), down=(pl.col("Fin") - pl.col("Début")).sum())
)
Path(sys.argv[2]).write_text(str(months["len"].sum()))
