"""A system's structure as block diagrams that each fit the page."""

import json
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from ..document import Box, Drawing, Point, Stroke
from ..subject import Row
from ..words import Words

# A cell holds one box and its leads.
_CELL_WIDTH, _CELL_HEIGHT, _RAIL = 1.0, 0.48, 0.12
_MOST_ACROSS, _MOST_DOWN = 6, 8


@dataclass
class _Part:
    """A box or, once it has members, their arrangement."""

    name: str | None
    text: str
    members: list[_Part] = field(default_factory=list)
    is_series: bool = True
    rule: str = ""

    @property
    def size(self) -> Point:
        if not self.members:
            return _CELL_WIDTH, _CELL_HEIGHT
        widths, heights = zip(*(member.size for member in self.members), strict=True)
        if self.is_series:
            return sum(widths), max(heights)
        return max(widths) + 2 * _RAIL, sum(heights) + _CELL_HEIGHT * bool(self.rule)

    def boxes(self) -> list[_Part]:
        return [box for member in self.members for box in member.boxes()] or [self]


def members_of(row: Row) -> list[str]:
    return list(json.loads(row["members"] or "[]"))


def diagrams(words: Words, blocks: Mapping[str, Row], label: Callable[[str], str]) -> Iterator[Drawing]:
    """The top's, then those of the blocks that did not fit in it."""

    def can_open(name: str | None) -> bool:
        row = blocks.get(name or "")
        return row is not None and len(members_of(row)) > 1 and row["kind"] not in ("not", "xor")

    def open_up(part: _Part) -> None:
        row = blocks[part.name or ""]
        names, part.is_series = members_of(row), row["kind"] == "series"
        most = _MOST_ACROSS if part.is_series else _MOST_DOWN
        shown = names if len(names) <= most else names[: most - 1]
        part.members = [_Part(name, label(name)) for name in shown]
        if len(shown) < len(names):
            part.members.append(_Part(None, words("diagram_more", n=len(names) - len(shown))))
        if row["kind"] in ("standby", "k_of_n"):
            part.rule = words(f"structure_{row['kind']}", k=row["needed"], n=len(names))

    waiting, drawn = [next(iter(blocks))], set[str | None]()
    for name in waiting:
        if name in drawn or not can_open(name):
            waiting += [] if name in drawn or name not in blocks else members_of(blocks[name])
            drawn.add(name)
            continue
        top = _Part(name, "")
        open_up(top)
        drawn.add(name)
        queue = list(top.members)
        for part in queue:
            is_alone = [box.name for box in top.boxes()].count(part.name) == 1
            if is_alone and part.name not in drawn and can_open(part.name):
                open_up(part)
                if top.size[0] > _MOST_ACROSS + 0.01 or top.size[1] > _MOST_DOWN * _CELL_HEIGHT + 0.01:
                    part.members = []
                else:
                    drawn.add(part.name)
                    queue += part.members
        waiting += [box.name for box in top.boxes() if box.name]
        yield _drawing(words("diagram_caption", name=label(name)), top, blocks)


def _drawing(caption: str, top: _Part, blocks: Mapping[str, Row]) -> Drawing:
    # The empty labels keep one scale, however few the boxes.
    boxes = [Box((side * _MOST_ACROSS / 2, 0), "") for side in (-1.03, 1.03)]
    strokes: list[Stroke] = []

    def place(part: _Part, x: float, y: float, room: float) -> None:
        """About (x, y), with leads that fill the room."""
        width, height = part.size
        half = width / 2 - (0 if part.is_series or not part.members else _RAIL / 2)
        strokes.extend(Stroke([(x + side * room / 2, y), (x + side * half, y)]) for side in (-1, 1))
        if not part.members:
            text = textwrap.fill(part.text, 14, max_lines=2, placeholder="…")
            is_weak = bool(blocks.get(part.name or "", {}).get("is_weak_link"))
            strokes.append(Stroke([(x - half, y), (x + half, y)]))
            boxes.append(Box((x, y), text, 0.86 * width, 0.74 * height, is_weak))
        elif part.is_series:
            left = x - width / 2
            for member in part.members:
                place(member, left + member.size[0] / 2, y, member.size[0])
                left += member.size[0]
        else:
            above, levels = y + height / 2 - _CELL_HEIGHT / 2 * bool(part.rule), [y]
            boxes.extend([Box((x, above + 0.1), part.rule)] if part.rule else [])
            for member in part.members:
                levels.append(above - member.size[1] / 2)
                place(member, x, levels[-1], 2 * half)
                above -= member.size[1]
            strokes.extend(
                Stroke([(x + side, min(levels)), (x + side, max(levels))]) for side in (-half, half)
            )

    place(top, 0, 0, top.size[0] + 0.15)
    return Drawing(caption, boxes, strokes)
