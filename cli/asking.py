"""Putting a doubt to the person at the terminal, and printing those that are left."""

import re
import sys
from collections.abc import Sequence

from ..schemas.doubts import Answer, Doubt, caption
from ..schemas.errors import quoted
from .output import printable

_MOST_DOUBTS = 3
_BLANK = "(blank)"


def is_attended(form: str) -> bool:
    return form == "table" and sys.stdin.isatty() and sys.stdout.isatty()


def is_worth_asking(doubt: Doubt) -> bool:
    """A file that cannot be read, or codes that only the plant can explain."""
    is_pressing = doubt.is_blocking or (doubt.topic == "kinds" and len(doubt.answers) > 1)
    return bool(doubt.answers) and is_pressing and not doubt.key


def ask(doubt: Doubt) -> Answer | None:
    """None if the person would rather not say."""
    answers, menus = _split(doubt)
    lines = ["", f"{doubt.place}: {doubt.message}", *_answer_lines(answers)]
    lines += [f'  {key}. Pick the failures by "{_column(menu)}"' for key, menu in menus.items()]
    print(printable("\n".join(lines)))
    keys = ", ".join([f"1-{len(answers)}" if len(answers) > 1 else "1", *menus])
    try:
        while True:
            reply = input(f"Which is right? [{keys}; Enter for 1, s to skip] ").strip().lower() or "1"
            if reply in ("s", "skip"):
                return None
            if reply in menus and (picked := _picked(menus[reply])):
                return picked
            if reply in map(str, range(1, len(answers) + 1)):
                return answers[int(reply) - 1]
    except EOFError:
        return None


def _split(doubt: Doubt) -> tuple[list[Answer], dict[str, Answer]]:
    """The answers that are whole, and the menus by their keys."""
    menus = [answer for answer in doubt.answers if answer.menu]
    return [answer for answer in doubt.answers if not answer.menu], dict(zip("pqr", menus, strict=False))


def _column(menu: Answer) -> str:
    return str(menu.settings["columns.kind"])


def _picked(menu: Answer) -> Answer | None:
    """None if the person goes back."""
    listed = menu.listed
    # Code 1 as the ninth of a numbered list would invite a slip.
    are_codes = all(re.fullmatch(r"[\w.-]{0,5}", value) for value in listed)
    keys = [value or _BLANK if are_codes else str(at) for at, value in enumerate(listed, 1)]
    for key, value, summary in zip(keys, listed, menu.menu, strict=True):
        print(printable(f"  {key}: {summary}" if are_codes else f"  {key}. {value or _BLANK}: {summary}"))
    prompt = f"Which are failures? [their {'codes' if are_codes else 'numbers'}; Enter to go back] "
    while not (picks := set(input(prompt).replace(",", " ").split())) <= set(keys):
        print(printable(f"  Not in the list: {' '.join(sorted(picks - set(keys)))}"))
    return menu.picking([listed[keys.index(key)] for key in picks]) if picks else None


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """The largest, each with its answers or its remedy. A second long stop waits for the other topics."""
    firsts = {(doubt.file, doubt.topic): doubt for doubt in reversed(doubts)}
    ranked = sorted(doubts, key=lambda doubt: firsts[doubt.file, doubt.topic] is not doubt)
    lines = []
    for doubt in ranked[:_MOST_DOUBTS]:
        if doubt.answers and not doubt.key:
            used = "The first answer is used:" if len(doubt.answers) > 1 else "To confirm it:"
            answers, menus = _split(doubt)
            lines += [f"? {doubt.place}: {doubt.message} {used}", *_answer_lines(answers[:3])]
            lines += [f"  Or {caption(menu)}: {' '.join(menu.lines)}" for menu in [*menus.values()][:1]]
            if others := [_column(menu) for menu in menus.values()][1:]:
                lines.append(f"  The doubt's remedy in the doubts table also lists {quoted(others)}.")
        else:
            lines += [
                f"? {doubt.place}: {doubt.message}",
                *(f"  {line}" for line in doubt.remedy.splitlines()),
            ]
    if len(doubts) > _MOST_DOUBTS:
        lines.append(f"? {len(doubts) - _MOST_DOUBTS:,} more doubts are in the doubts table.")
    return lines


def _answer_lines(answers: Sequence[Answer]) -> list[str]:
    return [
        f"  {number}. {answer.figures or 'no figures'}: {' '.join(answer.lines)}"
        for number, answer in enumerate(answers, 1)
    ]
