"""Which readings the settings allow, and what to say of a table that has none."""

from ....schemas.errors import InputError, quoted
from .proposal import Case, Proposal

_OF_EVERY_SHAPE = {"equipment", "kind", "id", "cause", "cost", "failed"}
_FIELDS_OF = {
    "events": "start end period downtime repair state quantity work_start work_end last_good",
    "runs": "start end uptime downtime repair",
    "states": "start state",
    "intervals": "uptime age downtime repair entry last_good quantity",
    "totals": "period start end uptime downtime repair failures",
}
_NEEDS = {
    "events": "start",
    "runs": "start, and end or uptime",
    "states": "start and state",
    "intervals": "uptime",
    "totals": "failures and uptime",
}


class NotALogError(InputError):
    """The table has none of the columns that a log needs."""


def _unused(case: Case, shape: str) -> list[str]:
    allowed = _OF_EVERY_SHAPE.union(_FIELDS_OF[shape].split())
    return [name for name, headers in case.named.items() if headers and name not in allowed]


def suits_settings(case: Case, timing: Proposal) -> bool:
    shape = timing.shape or "events"
    # A state is a stop's only beside an end or a length that the user names too.
    has_own_state = shape == "events" and case.named.get("state") and not case.source.shape
    if has_own_state and not any(case.named.get(name) for name in ("end", "downtime", "repair")):
        return False
    return case.source.shape in (None, shape) and not _unused(case, shape)


def refusal(case: Case) -> InputError:
    where, shape = case.table.where, case.source.shape
    found = f"Its columns are {quoted(case.table.headers, 30)}."
    if shape and (unused := _unused(case, shape)):
        return InputError(
            f"{where}: the log is read as {shape}, which has no use for columns.{unused[0]}. "
            "Remove that key, or set shape for this source."
        )
    if shape:
        return NotALogError(
            f"{where}: a log of {shape} needs columns for {_NEEDS[shape]}, and they are not recognised. "
            f"{found} Name them under [source.columns], or set another shape."
        )
    if all(_unused(case, shape) for shape in _FIELDS_OF):
        named = quoted(
            name for name, headers in case.named.items() if headers and name not in _OF_EVERY_SHAPE
        )
        return InputError(f"{where}: no shape of log has a use for all of the columns {named}. Remove a key.")
    return NotALogError(
        f"{where}: no column gives the date of a stop or a running time. {_unread_dates(case)}{found} "
        "Name them under [source.columns], or set header_row or separator if the header is misread."
    )


def _unread_dates(case: Case) -> str:
    table = case.table
    for header in sorted(table.headers, key=lambda header: -table.meanings[header].points("start")):
        cells = table.column(header).drop_nulls()
        is_dating = table.meanings[header].points("start") > 2 and not table.meanings[header].unit
        if is_dating and cells.len() and cells[0][0].isdigit() and not case.profile[header].form:
            return f'"{header}" holds no whole dates: write "{cells[0][:30]}" with its day, month and year. '
    return ""
