"""Working through a large plant in batches, so that it uses every core and need not fit in memory."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import polars as pl

# Puts a frame by, in memory or on disk, until it is needed.
Keep = Callable[[pl.DataFrame], pl.LazyFrame]
# Four of DuckDB's row groups.
ROWS_AT_ONCE = 4 * 122_880
# Each thread holds a batch in memory, and Python's lock leaves little to gain from more.
_MOST_THREADS = 4


def in_threads[Batch, Result](work: Callable[[Batch], Result], batches: Sequence[Batch]) -> list[Result]:
    if len(batches) < 2:
        return [work(batch) for batch in batches]
    pool = ThreadPoolExecutor(min(pl.thread_pool_size(), _MOST_THREADS))
    try:
        return list(pool.map(work, batches))
    finally:
        pool.shutdown(cancel_futures=True)


def slices(frame: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """All the rows, in order, a part at a time."""
    return frame.collect_batches(chunk_size=ROWS_AT_ONCE, lazy=True)
