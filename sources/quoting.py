"""Splitting delimited text whose quotes may be stray, unclosed or wrapped around whole lines."""

import re
from collections.abc import Iterable, Iterator

WRAPPED_LINE = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.M)


def unwrapped(line: re.Match[str]) -> str:
    return line[1].replace('""', '"')


class Splitter:
    """Splits as RFC 4180 does where the text keeps to it; any other quote is an ordinary character.

    `width` is the usual number of fields and `models` are ordinary lines of the file. With them, a quote
    that would swallow whole rows is told from a comment of several lines.
    """

    def __init__(self, separator: str, width: int = 0, models: Iterable[str] = ()) -> None:
        self.separator = separator
        self.width = width
        mark = re.escape(separator)
        ends = rf" *(?={mark}|\n|\Z)"
        self._quoted = re.compile(rf' *"((?:[^"]++|"")*+)"{ends}')
        self._loosely_quoted = re.compile(rf' *"([^\n]*?)"{ends}')
        self._plain = re.compile(rf"[^{mark}\n]*")
        field = rf'(?:"(?:[^"\n]++|"")*+"|[^"{mark}\n]*+)'
        self._strict_lines = re.compile(rf"(?:{field}(?:{mark}{field})*+\n)++")
        rows = (self.split_line(line) for line in models)
        self._shapes = {shape for row in rows if len(row) == width and any(shape := _shape(row))}

    def records(self, text: str) -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            fields, start = self._record(text, start)
            yield fields

    def split_line(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.separator)
        fields, _ = self._split(line, 0, self._quoted)
        if len(fields) > self.width > 0:
            # Some exports quote a field without doubling the quotes inside it.
            loose, _ = self._split(line, 0, self._loosely_quoted)
            return loose if len(loose) == self.width else fields
        return fields

    def swallows_rows(self, record: str) -> bool:
        """Whether a record of several lines is really several rows, joined by two unrelated quotes."""
        first, *rest = (self.split_line(line) for line in record.split("\n"))
        rows = sum(_shape(row) in self._shapes for row in rest)
        return rows >= (1 if len(first) >= self.width else 2)

    def unwrap(self, text: str) -> str:
        """Undo Excel's quoting of whole lines, which it does to a file opened with the wrong separator."""
        wrapped = sum(1 for _ in WRAPPED_LINE.finditer(text))
        fewest = 2 if wrapped > text.count("\n") / 2 else self.width
        return WRAPPED_LINE.sub(
            lambda line: unwrapped(line) if len(self.split_line(unwrapped(line))) >= fewest else line[0], text
        )

    def rewrite(self, text: str) -> str:
        """The same rows in strict CSV."""
        pieces, start = [], 0
        while start < len(text):
            if strict := self._strict_lines.match(text, start):
                pieces.append(strict[0])
                start = strict.end()
            else:
                fields, start = self._record(text, start)
                pieces.append(self.separator.join(map(self._quote, fields)) + "\n")
        return "".join(pieces)

    def _record(self, text: str, start: int) -> tuple[list[str], int]:
        """The fields of the row at `start`, and the start of the next row."""
        line_end = _line_end(text, start)
        line = text[start:line_end]
        if '"' in line:
            fields, end = self._split(text, start, self._quoted)
            if end > line_end and not self.swallows_rows(text[start:end]):
                return fields, end + 1
        return self.split_line(line), line_end + 1

    def _quote(self, field: str) -> str:
        is_plain = '"' not in field and "\n" not in field and self.separator not in field
        return field if is_plain else '"' + field.replace('"', '""') + '"'

    def _split(self, text: str, position: int, quoted: re.Pattern[str]) -> tuple[list[str], int]:
        fields = []
        while True:
            if match := quoted.match(text, position):
                fields.append(match[1].replace('""', '"'))
            elif match := self._plain.match(text, position):
                fields.append(_without_outer_quotes(match[0]))
            position = match.end() if match else position
            if not text.startswith(self.separator, position):
                return fields, position
            position += 1


def _without_outer_quotes(field: str) -> str:
    return field[1:-1] if len(field) > 2 and field[0] == field[-1] == '"' else field


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _shape(fields: list[str]) -> tuple[bool, ...]:
    """Which fields begin with a digit: enough to tell a row of the log from a line of prose."""
    return tuple(field.lstrip(' "')[:1].isdigit() for field in fields)
