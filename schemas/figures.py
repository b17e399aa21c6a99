"""Figures as people read them."""

import math

FILE_COUNTS = [
    "plant",
    "file",
    "rows_read",
    "rows_used",
    "rows_duplicate",
    "rows_ignored",
    "rows_quarantined",
]
HEADLINE_FIGURES = [
    *("plant", "equipment", "failures", "mtbf_hours", "mtbf_lower_hours", "mtbf_upper_hours"),
    *("mttr_hours", "availability"),
]
UNKNOWN = "–"
# Text that a spreadsheet would run, unless an apostrophe comes first. A signed number is harmless.
FORMULA = r"^(?:\s*[=@]|[\t\r]|\s*[+-][\d.,]*[^\d.,])"


def figure_text(value: object, column: str = "") -> str:
    if value is None:
        return UNKNOWN
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    if "availability" in column and "unavailability" not in column and 0 < value < 1:
        # Enough digits that 0.99996 never reads as 1.
        return f"{value:.{min(max(4, 1 - math.floor(math.log10(1 - value))), 16)}f}"
    return f"{value:.6g}" if not 1e5 <= abs(value) < 1e12 else f"{value:.1f}".removesuffix(".0")
