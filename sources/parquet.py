"""Parquet files: the column names are row 1."""

import io
from datetime import time

import polars as pl

from ..schemas import limits
from ..schemas.records import Grid
from .cells import cell_text, numbered
from .refusals import refusing_damage

# In the metadata of a file that holds a query's result.
QUERY_MARK = "fmdflow.query"


def read_parquet(data: bytes, name: str) -> list[Grid]:
    from pyarrow.parquet import ParquetFile

    with refusing_damage(name, "Parquet file"):
        file = ParquetFile(io.BytesIO(data))
        metadata = file.metadata
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        limits.check_unpacked_size(name, sum(group.total_byte_size for group in groups))
        limits.check_extent(name, metadata.num_rows, metadata.num_columns, len(data))
        # Arrow reports a damaged page, where Polars panics.
        table = file.read()
        table.validate(full=True)
        columns = [
            pl.Series(column.name, [column.name]).append(_column_text(column))
            for column in pl.DataFrame(table).iter_columns()
        ]
    form = "SQL query" if QUERY_MARK.encode() in (metadata.metadata or {}) else "Parquet"
    return [Grid(numbered(pl.DataFrame(columns), name), name, form)]


def _column_text(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if isinstance(dtype, pl.Datetime):
        return _moment_text(column.dt.cast_time_unit("us"), is_zoned=dtype.time_zone is not None)
    if dtype.is_integer() or dtype in (pl.String, pl.Categorical, pl.Enum, pl.Date, pl.Null):
        return column.cast(pl.String)
    if dtype == pl.Binary:
        # Older writers store text with no annotation.
        return pl.Series(
            [(value and value.decode(errors="replace")) or None for value in column], dtype=pl.String
        )
    if dtype == pl.Float32:
        # Through text, so that 0.1 does not become 0.100000001490116.
        column = column.cast(pl.String).cast(pl.Float64)
    return pl.Series([cell_text(value) for value in column.to_list()], dtype=pl.String)


def _moment_text(column: pl.Series, is_zoned: bool) -> pl.Series:
    # pandas has no type for days, and writes them as midnights.
    if not is_zoned and (column.dt.time() == time.min).all():
        return column.dt.to_string("%Y-%m-%d")
    return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if is_zoned else ""))
