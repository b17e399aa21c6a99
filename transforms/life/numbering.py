"""Machines by number, since a million rows are joined and grouped far quicker by that than by name."""

import polars as pl

from ...reliability.segments import Ints


def machine_numbers(rows: pl.DataFrame, machines: pl.DataFrame) -> Ints:
    """Each row's place among `machines`, or −1. Neighbouring rows of a machine are looked up once."""
    lengths, names = rows["equipment"].rle().struct.unnest()
    places = names.replace_strict(
        machines["equipment"], range(machines.height), default=-1, return_dtype=pl.Int64
    )
    return places.to_numpy().repeat(lengths.to_numpy())
