"""Questions made into doubts: each answer is tried, and those that give the same figures are not asked."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import polars as pl

from ...schemas.doubts import Answer, Choice, Doubt, Figures, Question, plain_value, remedy_of
from ...schemas.errors import FmdError
from ...schemas.settings import Source
from ..accounting.tally import tally
from .attempt import Attempt, attempt
from .layout.table import Table
from .roles.rivals import worded

# Answers are tried on this many rows of a sheet at most.
MOST_ROWS = 50_000
_MOST_ANSWERS = 6
_MOST_WEIGHED = 8
# By how much a rival's figures must differ to be worth a doubt, and a question.
_WORTH_DOUBT, _WORTH_ASKING = 0.02, 0.05


def weigh(best: Attempt, tables: Sequence[Table], source: Source, horizon_ms: int) -> list[Doubt]:
    """All that holds the file back is one doubt, so that one answer settles it."""
    if not best.questions and not best.unsettled:
        return []
    trials = _Trials(tables, source, horizon_ms)
    if not trials.is_cut:
        trials.attempts["{}"] = best
    unsettled = list(trials.settle(best))
    raised = trials.attempt({}).questions if unsettled else best.questions
    distinct = {(each.topic, _key(each.choices), each.message * (not each.choices)): each for each in raised}
    ranked = sorted(distinct.values(), key=lambda question: not question.blocking)[:_MOST_WEIGHED]
    questions = [question for each in ranked if (question := trials.narrowed(each))]
    if blocking := [*unsettled, *(question for question in questions if question.blocking)]:
        questions = [_as_one(blocking)]
    doubts = map(trials.doubt, {question.message: question for question in questions[::-1]}.values())
    return sorted(doubts, key=lambda doubt: (-(doubt.hours_at_stake or 0), -(doubt.failures_at_stake or 0)))


def _key(settings: object) -> str:
    return json.dumps(settings, sort_keys=True)


def _plain(choice: Choice) -> dict[str, Any]:
    return {key: plain_value(value) for key, value in choice.items()}


@dataclass
class _Trials:
    tables: Sequence[Table]
    source: Source
    horizon_ms: int
    # Provisional answers, without which no cell can be parsed and so no other answer be tried.
    assumed: dict[str, Any] = field(default_factory=dict)
    attempts: dict[str, Attempt] = field(default_factory=dict)
    tallies: dict[str, Figures | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.is_cut = any(table.raw.height > MOST_ROWS for table in self.tables)
        rows = pl.int_range(MOST_ROWS, eager=True)
        self.tables = [table.take(rows) if table.raw.height > MOST_ROWS else table for table in self.tables]

    def settle(self, first: Attempt) -> Iterator[Question]:
        question = first.unsettled
        while question and question.topic not in self.assumed:
            yield question
            self.assumed |= question.choices[0]
            question = self.attempt({}).unsettled

    def attempt(self, choice: Choice) -> Attempt:
        settings = {**self.assumed, **choice}
        if (key := _key(settings)) not in self.attempts:
            self.attempts[key] = attempt(self.tables, self.source.answered(settings), self.horizon_ms)
        return self.attempts[key]

    def figures(self, choice: Choice) -> Figures | None:
        """None if the answer leaves the file unread, or most of its rows rejected."""
        if (key := _key(choice)) not in self.tallies:
            try:
                self.tallies[key] = tally(self.attempt(choice).records, self.source, self.horizon_ms)
            except FmdError:
                self.tallies[key] = None
        return self.tallies[key]

    def narrowed(self, question: Question) -> Question | None:
        """Without the rivals that give nothing, or the figures of a better one."""
        if question.close is None:
            return question
        kept, is_blocking = [(question.choices[0], self.figures({}))], False
        counts_up_time = any(
            choice.keys() & {"columns.uptime", "columns.age", "shape"} for choice in question.choices
        )
        for rank, choice in enumerate(question.choices[1:], 1):
            figures = self.figures(choice)
            if figures and (figures.failures or rank < question.close):
                gaps = [figures.gap(other, counts_up_time) if other else 1.0 for _, other in kept]
                kept += [(choice, figures)] * (min(gaps) > _WORTH_DOUBT)
                is_blocking |= rank < question.close and gaps[0] > _WORTH_ASKING
        if len(kept) == 1:
            return None
        return worded(replace(question, choices=tuple(choice for choice, _ in kept), blocking=is_blocking))

    def doubt(self, question: Question) -> Doubt:
        answers = [
            Answer(_plain(choice), self.figures(choice if question.blocking or rank else {}))
            for rank, choice in enumerate(question.choices[:_MOST_ANSWERS])
        ]
        if answers and answers[0].figures and answers[0].figures.failures and not question.blocking:
            answers = [answer for answer in answers if not answer.figures or answer.figures.failures]
        if question.blocking:
            answers.sort(key=lambda answer: answer.figures is None)
        figures = [answer.figures for answer in answers if answer.figures]
        counts, hours = [each.failures for each in figures], [each.down_hours or 0 for each in figures]
        has_hours = any(each.down_hours is not None for each in figures)
        answers += [
            Answer(_plain(menu.choice), listed, menu.summaries)
            for menu in (() if question.blocking else question.menus)
            if (listed := self.figures(menu.choice))
        ]
        cut = f" The figures are of the first {MOST_ROWS:,} rows." * (self.is_cut and bool(figures))
        return Doubt(
            question.topic,
            question.message + cut,
            remedy_of(answers, question.blocking),
            file=self.tables[0].grid.file,
            sheet=question.sheet,
            failures_at_stake=max(counts) - min(counts) if len(figures) > 1 else None,
            hours_at_stake=round(max(hours) - min(hours), 3) if len(figures) > 1 and has_hours else None,
            # Where scores decide it, it is NumPy's boolean, which JSON refuses.
            is_blocking=bool(question.blocking),
            answers=tuple(answers),
        )


def _as_one(questions: list[Question]) -> Question:
    ranked = sorted(
        product(*(enumerate(question.choices) for question in questions)),
        key=lambda picks: sum(rank for rank, _ in picks),
    )
    choices = tuple({key: value for _, choice in picks for key, value in choice.items()} for picks in ranked)
    choices = tuple({_key(choice): choice for choice in choices}.values())
    message = " ".join(dict.fromkeys(question.message for question in questions))
    return replace(questions[0], choices=choices, message=message, blocking=True)
