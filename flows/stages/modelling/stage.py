"""Fitting each plant that was counted again. Systems and networks wait for the commit, in `studies.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import polars as pl

from ....schemas.doubts import counted
from ....schemas.journal import Journal
from ....transforms.batches import Keep
from ....transforms.life.carrying import EarlierFits
from ....warehouse.catalogue import PlantResults
from ..accounting.idling import Idle
from ..accounting.stage import Account, Accounted, Tables
from ..checking import Checked
from ..jobs import Workers


@dataclass(frozen=True)
class Modelled:
    checked: Checked
    results: dict[str, PlantResults]
    idle: Idle

    def __str__(self) -> str:
        if fitted := len({plant for plant, each in self.results.items() if each.basis} - self.idle.plants):
            return f"Made the life models, forecasts and plans of {counted(fitted, 'plant')}."
        return "No plant had to be fitted again."


def model(
    accounted: Accounted,
    earlier: Callable[[Account], EarlierFits | None],
    keep: Keep,
    workers: Workers,
    journal: Journal,
) -> Modelled:
    keep = pl.DataFrame.lazy if workers.is_remote else keep
    jobs = (
        (plant, partial(_life_tables, each, earlier(each), keep))
        for plant, each in accounted.plants.items()
        if each.needs_models
    )
    results, failures = {plant: PlantResults(None) for plant in accounted.emptied}, {}
    for plant, tables in workers.share_out("Fitting", jobs):
        if isinstance(tables, BaseException):
            failures[plant] = tables
        else:
            account = accounted.plants[plant]
            results[plant] = PlantResults(account.basis, account.tables | tables)
    for plant, account in accounted.plants.items():
        if not account.needs_models:
            results[plant] = PlantResults(account.basis, account.tables)
    return Modelled(accounted.without(failures, journal).checked, results, accounted.idle)


def _life_tables(account: Account, earlier: EarlierFits | None, keep: Keep) -> Tables:
    from ....transforms.life.plant import life_tables

    scope = account.scope
    return life_tables(account.tables, account.register, scope.plant, scope.settings, keep, earlier)
