"""The value of a simple spreadsheet formula: numbers, references, + - * /, SUM, ROUND and MOD."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from .cells import SIGNIFICANT_DIGITS

# Row and column, from 1.
Address = tuple[int, int]
# The numbers in the rectangle between two corners. If the flag is set, text is an error and not skipped.
Lookup = Callable[[Address, Address, bool], Sequence[float]]

_REFERENCE = re.compile(r"(\$?)([A-Z]{1,3})(\$?)([0-9]{1,7})")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]+)?")
_TOKEN = re.compile(rf"[A-Z]+\(|{_NUMBER.pattern}|[$A-Z0-9]+|\S")
_END = ""
# Spreadsheets make 0 of a sum that is this small beside its terms.
_CANCELLATION = 2.0**-49


class UnknownValue(Exception):
    """The formula is not a simple one, or has no number for a result."""


@lru_cache(1024)
def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def address_of(reference: str, shift: Address = (0, 0)) -> Address:
    if not (parts := _REFERENCE.fullmatch(reference)):
        raise UnknownValue
    row, column = int(parts[4]), column_number(parts[2])
    return row + (0 if parts[3] else shift[0]), column + (0 if parts[1] else shift[1])


def evaluate(formula: str, lookup: Lookup, shift: Address = (0, 0)) -> float:
    """`shift` moves the relative references, for a formula that was written for another cell."""
    tokens = _TOKEN.findall(formula.upper().removeprefix("="))
    reader = _Reader([_END, _END, *reversed(tokens)], lookup, shift)
    try:
        value = reader.terms()
    except ArithmeticError, RecursionError, ValueError:
        raise UnknownValue from None
    if reader.tokens[-1] != _END or not math.isfinite(value):
        raise UnknownValue
    return value


@dataclass
class _Reader:
    """Recursive descent. The next token is the last of `tokens`."""

    tokens: list[str]
    lookup: Lookup
    shift: Address

    def terms(self) -> float:
        value = self._factors()
        while self.tokens[-1] in ("+", "-"):
            total = value + (1 if self.tokens.pop() == "+" else -1) * self._factors()
            value = 0.0 if abs(total) < _CANCELLATION * abs(value) else total
        return value

    def _factors(self) -> float:
        value = self._operand()
        while self.tokens[-1] in ("*", "/"):
            value = value * self._operand() if self.tokens.pop() == "*" else value / self._operand()
        return value

    def _operand(self) -> float:
        token = self.tokens.pop()
        if token in ("+", "-"):
            return self._operand() * (1 if token == "+" else -1)
        if token.endswith("("):
            return _call(token[:-1], self._arguments(takes_ranges=token == "SUM("))
        if _NUMBER.fullmatch(token):
            return float(token)
        cell = address_of(token, self.shift)
        return math.fsum(self.lookup(cell, cell, True))

    def _arguments(self, takes_ranges: bool) -> list[float]:
        values: list[float] = []
        while True:
            if takes_ranges and self.tokens[-2] == ":":
                first, _, last = (self.tokens.pop() for _ in range(3))
                values += self.lookup(address_of(first, self.shift), address_of(last, self.shift), False)
            else:
                values.append(self.terms())
            if (token := self.tokens.pop()) == ")":
                return values
            if token != ",":
                raise UnknownValue


def _call(function: str, arguments: list[float]) -> float:
    match function, arguments:
        case "", [value]:
            return value
        case "SUM", _:
            return math.fsum(arguments)
        case "MOD", [value, divisor]:
            return value % divisor
        case "ROUND", [value, digits]:
            # Halves go away from zero, and are judged on the digits shown: 2.675 gives 2.68.
            shown = Decimal(f"{value:.{SIGNIFICANT_DIGITS}g}")
            return float(shown.quantize(Decimal(1).scaleb(-int(digits)), ROUND_HALF_UP))
    raise UnknownValue
