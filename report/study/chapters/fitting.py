"""The table of ranks, and the law that is fitted to it on Weibull paper or by likelihood."""

from collections.abc import Iterator

import numpy as np

from ....reliability import failure_pattern, fit_law
from ....reliability.segments import Floats
from ..document import Axis, Block, Cell, Chart, Formula, Heading, Paragraph, Series, Table
from ..life import FEWEST_FAILURES, Life
from ..subject import Study
from ..words import Number, Words, exact, fine_hours, hours
from .tables import thinned, without_empty_columns

_PAPER_PERCENTS = (0.01, 0.1, 1, 2, 5, 10, 20, 30, 50, 63.2, 80, 90, 99, 99.9)
_FEW = 10


def parameters(life: Life) -> dict[str, Number]:
    law = life.law
    return {
        "shape": Number(float(law.shape), 3),
        "scale": fine_hours(float(law.scale)),
        "location": fine_hours(float(law.location)) if law.location else Number(0, 0),
    }


def status_text(words: Words, status: str) -> str:
    return words("status_" + status.replace(" ", "_"))


def _height(probability: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(-np.log1p(-np.asarray(probability))))


def _shift(life: Life) -> float:
    return float(life.law.location) if life.is_weibull else 0.0


def rank_table(study: Study) -> Iterator[Block]:
    words, life = study.words, study.life
    if not (life.is_fitted and life.has_ranks):
        return
    size, rule = life.data.exits.values.size, life.settings.plotting_positions
    if rule == "by_size":
        rule = "median" if size <= 20 else "mean" if size <= 50 else "raw"
    times, ranks, positions = life.times, life.ranks, life.positions
    suspended = size - times.size
    yield Heading(words("ranks"))
    said = [words("ranks_are", n=times.size), words("ranks_suspended", n=suspended) * bool(suspended)]
    if left_out := study.rows(
        "SELECT max(zero_length_runs) AS n FROM life_models WHERE {own} AND subject = 'uptime'"
    )[0]["n"]:
        said.append(words("ranks_zero_length", n=left_out))
    yield Paragraph(" ".join(filter(None, [*said, words(f"ranks_{rule}")])))
    decimals = 0 if np.allclose(ranks, np.round(ranks), rtol=0, atol=1e-6) else 2
    yield Formula(
        words(f"ranks_{rule}_formula", n=size, i=Number(ranks[0], decimals), first=Number(positions[0], 4))
    )
    columns = (positions, np.log(times - _shift(life)), _height(positions), life.law.probability(times))
    rows: list[list[Cell]] = [
        [Number(rank, decimals), hours(time), *(Number(each, 4) for each in (*own, abs(own[0] - own[-1])))]
        for rank, time, *own in zip(ranks, times, *columns, strict=True)
    ]
    headers = words.headers("ranks_headers", x="ln(t − γ)" if _shift(life) else "ln t")
    yield thinned(study, Table(words("ranks_caption"), headers, rows, words("ranks_note")))
    middle = times[positions >= 0.5]
    verdict = words("ranks_verdict", first=hours(times[0]), last=hours(times[-1]))
    yield Paragraph(
        f"{verdict} {words('ranks_half', t=hours(middle[0]))}" if middle.size else verdict, "conclusion"
    )


def law_fit(study: Study) -> Iterator[Block]:
    words, life = study.words, study.life
    if study.totals["failures"] < FEWEST_FAILURES:
        return
    name, method = words(f"law_{life.law.law}"), words(f"method_{life.method}")
    yield Heading(words("fit"))
    if not life.is_fitted:
        status = "totals give no individual times" if study.machines[0]["shape"] == "totals" else life.status
        yield Paragraph(words("fit_none", law=name, method=method, why=status_text(words, status)))
        if life.times.size >= FEWEST_FAILURES:
            yield from other_laws(study)
        return
    yield Paragraph(words("fit_is", law=name, method=method))
    yield Formula(words(f"reliability_{life.law.law}"))
    yield from _estimation(words, life)
    yield _parameter_table(study)
    if life.has_ranks:
        yield _paper(words, life)
    yield Paragraph(_verdict(study), "conclusion")


def _estimation(words: Words, life: Life) -> Iterator[Block]:
    given, is_shifted = life.given_location, life.law.law == "weibull3"
    if given is not None and (life.fit or not is_shifted):
        yield Paragraph(words("location_unused", location=exact(given)))
    if life.fit:
        yield Paragraph(words("likelihood_is" if life.has_ranks else "likelihood_partial"))
        yield Formula(words("likelihood_formula", value=Number(life.fit.log_likelihood[0], 2)))
        return
    if is_shifted:
        source = life.settings.location if given is None else "given"
        yield Paragraph(words(f"location_{source}", **parameters(life)))
    yield Paragraph(words("line_is"))
    yield Formula(words("line_formula", x="ln(t − γ)" if is_shifted else "ln t"))
    offset = float(life.law.shape * np.log(life.law.scale))
    signed = {
        "sign": "−" if offset >= 0 else "+",
        "size": Number(abs(offset), 4),
        "offset": Number(offset, 4),
    }
    yield Formula(words("line_figures", slope=Number(float(life.law.shape), 4), **signed, **parameters(life)))


def _paper(words: Words, life: Life) -> Chart:
    is_drawn, shift = life.positions < 1, _shift(life)
    times, heights = life.times[is_drawn], _height(life.positions[is_drawn])
    along = np.geomspace((times[0] - shift) / 1.3, (times[-1] - shift) * 1.3, 2 if life.is_weibull else 60)
    series = [
        Series(
            words("paper_shifted" if shift else "paper_points"),
            (times - shift).tolist(),
            heights.tolist(),
            "points",
        ),
        Series(
            words("paper_line"), along.tolist(), np.log(life.law.cumulative_hazard(along + shift)).tolist()
        ),
    ]
    if shift:
        series.append(Series(words("paper_unshifted"), times.tolist(), heights.tolist(), "points"))
    marks = [(float(_height(each / 100)), words.text(exact(each / 100, True))) for each in _PAPER_PERCENTS]
    low, high = float(np.floor(heights[0] - 0.3)), float(np.ceil(heights[-1] + 0.3))
    if high - low > 8:
        marks = marks[:3] + marks[5::2]
    return Chart(
        words("paper_caption_shifted" if shift else "paper_caption", **parameters(life)),
        Axis(words("axis_shifted" if shift else "axis_running"), is_log=True),
        Axis("Y = ln(−ln(1 − F))", low=low, high=high, marks=marks, marks_title="F(t)"),
        series,
    )


def _parameter_table(study: Study) -> Table:
    words, life = study.words, study.life
    law, rows = "weibull" if life.is_weibull else life.law.law, list[list[Cell]]()
    for figure in ("shape", "scale", "location"):
        value = parameters(life)[figure]
        if value.known is None or (figure == "location" and law not in ("weibull", "normal")):
            continue
        ends: tuple[float | None, ...] = (None, None)
        if life.fit and (figure != "location" or life.law.law != "weibull"):
            bounds = life.fit.bounds(figure, study.settings.confidence)
            ends = (bounds.lower[0], bounds.upper[0])
        rows.append([words(f"{figure}_{law}"), value, *(Number(end, value.places) for end in ends)])
    if life.r_squared is not None:
        rows.append([words("r_squared"), Number(life.r_squared, 4), None, None])
    headers = words.headers("parameters_headers", level=exact(study.settings.confidence, True))
    return without_empty_columns(Table(words("parameters_caption"), headers, rows))


def _verdict(study: Study) -> str:
    words, life = study.words, study.life
    said = [words("fit_verdict", law=words(f"law_{life.law.law}"))]
    if life.is_weibull:
        said = [words("shape_below" if life.law.shape < 1 else "shape_above", **parameters(life))]
    # A line has no bounds, so the likelihood of the same times says how sure its reading is.
    fit = life.fit if life.fit and life.is_weibull else fit_law(life.past_location(), "weibull")
    bounds = fit.bounds("shape", study.settings.confidence)
    if np.isfinite([bounds.lower[0], bounds.upper[0]]).all():
        ends = {"lower": Number(bounds.lower[0], 2), "upper": Number(bounds.upper[0], 2)}
        said.append(words("shape_bounds", level=exact(study.settings.confidence, True), **ends))
        pattern = failure_pattern(bounds)[0]
        is_inside = not life.is_weibull or bounds.lower[0] <= life.law.shape <= bounds.upper[0]
        is_opposed = not is_inside and pattern != ("early failures" if life.law.shape < 1 else "wear")
        said.append(words("pattern_opposed" if is_opposed else "pattern_" + pattern.replace(" ", "_")))
    if life.times.size < _FEW:
        said.append(words("fit_few", n=life.times.size))
    if study.rows("FROM life_models WHERE {own} AND is_doubtful LIMIT 1"):
        said.append(words("fit_trending"))
    return " ".join(said)


def other_laws(study: Study) -> Iterator[Block]:
    words = study.words
    models = study.rows(
        "FROM life_models WHERE {own} AND subject = 'uptime' AND status = 'ok' AND method = 'mle' "
        "ORDER BY aicc NULLS LAST, law"
    )
    rows: list[list[Cell]] = [
        [
            words(f"name_{model['law']}") + " *" * model["is_selected"],
            *(Number(model["shape"], 3), hours(model["scale_hours"]), hours(model["location_hours"])),
            *(hours(model["mean_hours"]), Number(model["aicc"], 1), Number(model["ks_statistic"], 4)),
            words.chance(model["ks_p_value"]),
        ]
        for model in models
    ]
    if rows:
        notes = [words("laws_note")]
        if until := models[0]["fitted_until"]:
            notes.append(words("laws_carried", date=until.date()))
        table = Table(words("laws_caption"), words.headers("laws_headers"), rows, " ".join(notes))
        yield without_empty_columns(table)
