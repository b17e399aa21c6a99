"""Tables as the page carries them: by column, and compressed where they are long."""

import base64
import zlib
from collections.abc import Mapping
from math import isfinite
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

_FEWEST_TO_COMPRESS = 2000

Numbers = NDArray[np.floating[Any]]


def packed(frame: pl.DataFrame) -> dict[str, Any]:
    """Times become milliseconds on the wall clock, and null numbers NaN. assets/data.js unpacks it."""
    frame = frame.with_columns(
        pl.col(pl.Date, pl.Datetime).dt.epoch("ms"), pl.col(pl.Decimal).cast(pl.Float64)
    )
    columns: dict[str, Any] = {}
    wholes: dict[str, Numbers] = {}
    for column in frame:
        if frame.height < _FEWEST_TO_COMPRESS or column.dtype.is_nested():
            columns[column.name] = _listed(column)
        elif column.dtype == pl.String:
            columns[column.name] = _coded(column)
        elif column.dtype != pl.Float64:
            is_short = column.dtype in (pl.Float32, pl.Int32, pl.Boolean)
            columns[column.name] = _deflated(_numbers(column.cast(pl.Float32 if is_short else pl.Float64)))
        elif _is_whole(numbers := _numbers(column)):
            columns[column.name] = _difference(numbers, wholes) or _deflated(numbers)
            wholes[column.name] = numbers
        else:
            columns[column.name] = _in_cents(numbers) or _deflated(numbers)
    return {"length": frame.height, "columns": columns}


def _listed(column: pl.Series) -> list[Any]:
    values = column.to_list()
    if column.dtype.is_float():
        return [value if value is not None and isfinite(value) else None for value in values]
    return values


def _coded(column: pl.Series) -> dict[str, Any]:
    values = column.drop_nulls().unique().sort()
    codes = column.cast(pl.Enum(values)).to_physical().cast(pl.Float32)
    return {"values": values.to_list()} | _deflated(codes.to_numpy())


def _numbers(column: pl.Series) -> Numbers:
    numbers = column.to_numpy()
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_whole(numbers: Numbers) -> bool:
    # Any comparison with NaN is false.
    return not ((np.abs(numbers - numbers.round()) > 0) | (np.abs(numbers) >= 2**50)).any()


def _difference(numbers: Numbers, earlier: Mapping[str, Numbers]) -> dict[str, Any] | None:
    """Whole numbers that mostly repeat an earlier column's, as a stop's repair does its length."""
    for name, other in earlier.items():
        if 2 * np.count_nonzero(numbers == other) > numbers.size:
            return {"plus": name} | _deflated(numbers - np.where(np.isnan(other), 0, other))
    return None


def _in_cents(numbers: Numbers) -> dict[str, Any] | None:
    with np.errstate(over="ignore"):
        cents = (100 * numbers).round()
    return {"per": 100} | _deflated(cents) if np.array_equal(cents / 100, numbers, equal_nan=True) else None


def _deflated(array: Numbers) -> dict[str, Any]:
    # The first byte of every number, then the second, and so on: like bytes side by side compress far better.
    planes = array.astype(array.dtype.newbyteorder("<")).view("u1").reshape(-1, array.itemsize).T
    content = zlib.compress(planes.tobytes(), 3)
    return {"bytes": array.itemsize, "deflated": base64.b64encode(content).decode()}
