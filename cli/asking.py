"""Putting a doubt to the person at the terminal, and printing those that are left."""

import sys
from collections.abc import Sequence

from ..schemas.doubts import Answer, Doubt
from .output import printable

_MOST_DOUBTS = 3


def is_attended(form: str) -> bool:
    return form == "table" and sys.stdin.isatty() and sys.stdout.isatty()


def is_worth_asking(doubt: Doubt) -> bool:
    """A file that cannot be read, or codes that only the plant can explain."""
    is_pressing = doubt.is_blocking or (doubt.topic == "kinds" and len(doubt.answers) > 1)
    return bool(doubt.answers) and is_pressing and not doubt.key


def ask(doubt: Doubt) -> Answer | None:
    """None if the person would rather not say."""
    print(printable("\n".join(["", f"{doubt.place}: {doubt.message}", *_answer_lines(doubt.answers)])))
    count = len(doubt.answers)
    while True:
        try:
            reply = input(f"Which is right? [1-{count}, Enter for 1, s to skip] ").strip().lower() or "1"
        except EOFError:
            return None
        if reply in ("s", "skip"):
            return None
        if reply in map(str, range(1, count + 1)):
            return doubt.answers[int(reply) - 1]


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """The largest, each with its answers or its remedy. A second long stop waits for the other topics."""
    firsts = {(doubt.file, doubt.topic): doubt for doubt in reversed(doubts)}
    ranked = sorted(doubts, key=lambda doubt: firsts[doubt.file, doubt.topic] is not doubt)
    lines = []
    for doubt in ranked[:_MOST_DOUBTS]:
        if doubt.answers and not doubt.key:
            used = "The first answer is used:" if len(doubt.answers) > 1 else "To confirm it:"
            lines += [f"? {doubt.place}: {doubt.message} {used}", *_answer_lines(doubt.answers[:3])]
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
