"""The settings that say what a person pointed at: a column's role, or what a kind of stop counts as."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...schemas.doubts import plain_value
from ...schemas.errors import InputError, nearest
from ...schemas.settings import Columns, Source
from ...schemas.text import fold
from .layout.summary import Layout
from .layout.table import Table

_LISTS = ("planned", "renewal", "ignore", "running", "unobserved")
# One column often gives both.
_MAY_SHARE = {"cause", "kind"}


def giving_role(
    layout: Layout | None, source: Source, header: str, role: str | None, is_joined: bool
) -> dict[str, Any]:
    """With no `role`, the column is not used. `is_joined` adds it to those that have the role."""
    if role is not None and role not in Columns.model_fields:
        raise InputError(f'There is no role "{role}". {nearest(role, Columns.model_fields)}')
    named = source.columns.model_dump(exclude_none=True)
    roles = {
        name: each for name, each in (layout.roles if layout else {}).items() if name in Columns.model_fields
    }
    settings: dict[str, Any] = {}
    for name, headers in (roles | named).items():
        if header in headers and name != role and not {name, role} <= _MAY_SHARE:
            rest = tuple(each for each in headers if each != header)
            # A role that only loses its column to another is looked for again.
            settings[f"columns.{name}"] = plain_value(rest) if rest or role is None else None
    if role:
        others = tuple(each for each in roles.get(role, ()) if is_joined and each != header)
        settings[f"columns.{role}"] = plain_value((*others, header))
    # The lists hold the values of the column that is left, and would keep the known words from the new one.
    if (kind := plain_value(source.columns.kind)) and settings.get("columns.kind", kind) != kind:
        settings |= {f"kinds.{name}": None for name in source.kinds.given()}
    return settings


def sorting_kind(
    layout: Layout,
    source: Source,
    shown: Sequence[Mapping[str, Any]],
    values: Sequence[str],
    kind: str,
    read: Sequence[Table] = (),
) -> dict[str, Any]:
    """Lists take the place of the known words, so the other `shown` values are listed as they count now."""
    if kind not in ("failure", *_LISTS):
        raise InputError(f'There is no kind "{kind}". {nearest(kind, ("failure", *_LISTS))}')
    lists = {name: list(each) for name, each in source.kinds.given().items()}
    if not source.kinds.sorts():
        for each in shown:
            if each["kind"] in _LISTS and each["value"] not in lists.get(each["kind"], ()):
                lists.setdefault(each["kind"], []).append(each["value"])
    moved = set(map(fold, values))
    lists = {name: [each for each in listed if fold(each) not in moved] for name, listed in lists.items()}
    # A list of failures would leave out the values that later files bring.
    if kind != "failure" or "failure" in lists:
        lists.setdefault(kind, []).extend(values)
    lists.setdefault("planned", [])
    settings: dict[str, Any] = {f"kinds.{name}": listed for name, listed in lists.items()}
    # A sheet that is `read` now would be refused for lacking a named column.
    headers = layout.columns.get("kind", ())
    if headers and all(set(map(fold, headers)) <= set(map(fold, table.headers)) for table in read):
        settings["columns.kind"] = plain_value(headers)
    return settings
