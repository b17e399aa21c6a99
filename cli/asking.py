"""Putting a doubt to the person at the terminal, and printing those that are left."""

import re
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
    answers, listing = _split(doubt)
    print(printable("\n".join(["", f"{doubt.place}: {doubt.message}", *_answer_lines(answers)])))
    keys = f"1-{len(answers)}, Enter for 1, {'p to pick the failures, ' * bool(listing)}s to skip"
    try:
        while (reply := input(f"Which is right? [{keys}] ").strip().lower() or "1") not in ("s", "skip"):
            if listing and reply == "p":
                return _picked(listing)
            if reply in map(str, range(1, len(answers) + 1)):
                return answers[int(reply) - 1]
    except EOFError:
        pass
    return None


def _split(doubt: Doubt) -> tuple[Sequence[Answer], Answer | None]:
    """The last answer may only spell out the first one's failures, as a list to pick from."""
    first, last = doubt.answers[0], doubt.answers[-1]
    is_listing = last is not first and len(last.settings.get("kinds.failure", ())) > 1
    if is_listing and last.figures and first.figures and last.figures.failures == first.figures.failures:
        return doubt.answers[:-1], last
    return doubt.answers, None


def _picked(listing: Answer) -> Answer:
    """The other values become planned stops, so that one which first appears later is still a failure."""
    settings = dict(listing.settings)
    listed = settings.pop("kinds.failure")
    # Code 1 as the ninth of a numbered list would invite a slip.
    if are_codes := all(re.fullmatch(r"[\w.-]{1,5}", value) for value in listed):
        values = {value: value for value in listed}
        print(f"  {' '.join(listed)}")
    else:
        values = {str(number): value for number, value in enumerate(listed, 1)}
        print(printable("\n".join(f"  {number}. {value or '(blank)'}" for number, value in values.items())))
    prompt = f"Which are failures? [their {'codes' if are_codes else 'numbers'}, with spaces between] "
    picks: set[str] = set()
    while not picks or not picks <= values.keys():
        picks = set(input(prompt).replace(",", " ").split())
    planned = [*settings.get("kinds.planned", ()), *(values[key] for key in values if key not in picks)]
    return Answer(settings | {"kinds.planned": planned}) if planned else listing


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """The largest, each with its answers or its remedy. A second long stop waits for the other topics."""
    firsts = {(doubt.file, doubt.topic): doubt for doubt in reversed(doubts)}
    ranked = sorted(doubts, key=lambda doubt: firsts[doubt.file, doubt.topic] is not doubt)
    lines = []
    for doubt in ranked[:_MOST_DOUBTS]:
        if doubt.answers and not doubt.key:
            used = "The first answer is used:" if len(doubt.answers) > 1 else "To confirm it:"
            answers, listing = _split(doubt)
            lines += [f"? {doubt.place}: {doubt.message} {used}", *_answer_lines(answers[:3])]
            if listing:
                lines.append(f"  Or keep only the failures in this list: {' '.join(listing.lines)}")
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
