"""What is studied and how: the one argument of every chapter."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import polars as pl
from duckdb import DuckDBPyConnection

from ...reliability.laws import Law
from ...schemas.errors import InputError, nearest, quoted
from ...schemas.settings import Settings
from ...transforms.accounting.names import name_key
from ...warehouse.rows import frame_of
from .life import Life, Method, fit_life
from .words import Words

Kind = Literal["machine", "unit", "plant", "system", "network"]
Row = dict[str, Any]
# In the order in which they win a name that they share.
_SUBJECTS = """
    SELECT 1 AS place, 'machine' AS kind, plant, equipment AS name FROM equipment
    UNION SELECT 2, 'unit', plant, unit FROM equipment WHERE unit IS NOT NULL
    UNION SELECT 3, 'plant', plant, plant FROM equipment
    UNION SELECT 4, 'system', NULL, system FROM system_indicators
    UNION SELECT 5, 'network', NULL, network FROM network_indicators
    ORDER BY ALL
"""


@dataclass(frozen=True)
class Choices:
    """None leaves the law or the method to the plant's settings."""

    law: Law | None = None
    method: Method | None = None
    significance: float = 0.05
    # A longer table of times is shown in part.
    most_rows: int = 70


@dataclass(frozen=True)
class Study:
    connection: DuckDBPyConnection
    words: Words
    choices: Choices
    kind: Kind
    name: str
    # None for a system or a network.
    plant: str | None

    def frame(self, select: str, **parameters: object) -> pl.DataFrame:
        """In `select`, {own} is the condition that keeps the rows of the study's machines."""
        if "{own}" in select:
            own = {
                "machine": " AND equipment = $own_name",
                "unit": " AND equipment IN (SELECT equipment FROM equipment e "
                "WHERE e.plant = $own_plant AND e.unit = $own_name)",
            }.get(self.kind, "")
            select = select.replace("{own}", f"plant = $own_plant{own}")
            parameters |= {"own_plant": self.plant} | ({"own_name": self.name} if own else {})
        return frame_of(self.connection, select, **parameters)

    def rows(self, select: str, **parameters: object) -> list[Row]:
        return self.frame(select, **parameters).to_dicts()

    def of_machine(self, plant: str, equipment: str) -> Study:
        return replace(self, kind="machine", name=equipment, plant=plant)

    @cached_property
    def settings(self) -> Settings:
        """Those under which the plant was last counted."""
        select = "SELECT configuration FROM store.plants WHERE plant = $plant AND valid_to IS NULL"
        found = self.rows(select, plant=self.plant) if self.plant else []
        return Settings.model_validate(json.loads(found[0]["configuration"]) if found else {})

    @cached_property
    def machines(self) -> list[Row]:
        return self.rows("SELECT * EXCLUDE (cells) FROM equipment WHERE {own} ORDER BY equipment")

    @cached_property
    def totals(self) -> Row:
        """The indicators of a machine, unit or plant over its whole window."""
        return self.indicators("all")[0]

    def indicators(self, grain: str) -> list[Row]:
        table, key = {"machine": ("", "equipment"), "unit": ("unit_", "unit")}.get(
            self.kind, ("plant_", "plant")
        )
        select = f"FROM {table}indicators WHERE plant = $plant AND {key} = $name AND grain = $grain"
        return self.rows(f"{select} ORDER BY period_start", plant=self.plant, name=self.name, grain=grain)

    @cached_property
    def life(self) -> Life:
        """That of a machine."""
        times = self.frame("FROM life_times WHERE {own} AND subject = 'uptime'")
        return fit_life(times, self.name, self.settings.life, self.choices.law, self.choices.method)


def find_subject(
    connection: DuckDBPyConnection, name: str | None, plant: str | None
) -> tuple[Kind, str, str | None]:
    """The kind, name and plant of what a user names: NAME, PLANT/NAME or, to settle a tie, KIND:NAME."""
    known = frame_of(connection, _SUBJECTS)
    plants = known.filter(kind="plant")["name"]
    if plant is not None:
        if plant not in plants:
            raise InputError(f'--plant: there is no plant "{plant}". {nearest(plant, plants)}')
        known = known.filter(pl.col("plant") == plant)
    if name is None:
        if plant is None and plants.len() != 1:
            names = known.filter(pl.col("place") >= 3)["name"]
            raise InputError(f"Name what to study: a machine, a unit, or one of {quoted(names)}.")
        return "plant", plant or plants[0], plant or plants[0]
    own = pl.col("name")
    spellings = (own, pl.col("plant") + "/" + own, pl.col("kind") + ":" + own)
    for matches in (
        *(each == name for each in spellings),
        *(name_key(each) == name_key(pl.lit(name)) for each in spellings),
    ):
        found = known.filter(matches).filter(pl.col("place") == pl.col("place").min())
        if found.height > 1:
            raise InputError(f'"{name}" is in plants {quoted(found["plant"])}. Choose one with --plant.')
        if found.height:
            return found["kind"][0], found["name"][0], found["plant"][0]
    raise InputError(
        f'There is no machine, unit, plant, system or network "{name}". {nearest(name, known["name"])}'
    )
