// One piece of equipment.
function sentences(row, isUncut) {
  const confidence = percent(confidenceOf(row), 0);
  const rate = {
    count: row.failures,
    up: hours(row.up_hours),
    mtbf: hours(row.mtbf_hours),
    low: hours(row.mtbf_lower_hours),
    high: hours(row.mtbf_upper_hours),
    confidence,
  };
  const said = [
    row.up_hours === 0
      ? t("says_never_ran")
      : row.mtbf_lower_hours != null && t(row.failures ? "says_rate" : "says_no_failure", rate),
  ];
  if (row.failures && row.availability == null) said.push(t("says_no_availability"));
  else if (row.failures && row.mdt_hours != null)
    said.push(
      t(row.unknown_length_failures ? "says_downtime_partly" : "says_downtime", {
        mdt: hours(row.mdt_hours),
        availability: percent(row.availability),
      }),
    );
  if (row.trend && row.trend !== "none")
    said.push(
      t(`says_${row.trend}`),
      row.expected_failures_30d != null && t("says_expected", { expected: rough(row.expected_failures_30d) }),
    );
  if (row.repair_model)
    said.push(
      row.pattern === "wear" &&
        t(`says_${row.repair_model}`, {
          low: number(row.ageing_lower),
          high: number(row.ageing_upper),
          q: +row.ageing.toPrecision(2),
        }),
    );
  else if (row.pattern && (row.trend ?? "none") === "none")
    said.push(
      t(`says_${row.pattern.replace(" ", "_")}`, { low: number(row.beta_lower), high: number(row.beta_upper) }),
    );
  return el(
    "p",
    { class: "summary" },
    !isUncut && el("strong", {}, `${t("whole_history_says")} `),
    said.filter(Boolean).join(" "),
  );
}

function weibullCard(row) {
  if (row.weibull_status !== "ok" || !row.has_history) return null;
  const height = (probability) => Math.log(-Math.log1p(-probability));
  const [points, band] = [tables.points.ofMachine(row), tables.bands.ofMachine(row)];
  const levels = pluck(band, "probability").map(height);
  const ends = [Math.min(0.01, points[0]?.probability ?? 1), Math.max(0.99, points.at(-1)?.probability ?? 0)].map(
    height,
  );
  const timeAt = (level) => row.eta * Math.exp(level / row.beta);
  const traces = [
    line([...pluck(band, "hours"), ...pluck(band, "upper").reverse()], [...levels, ...[...levels].reverse()], {
      fill: "toself",
      fillcolor: COLOUR.pale,
      line: { width: 0 },
      hoverinfo: "skip",
    }),
    line(ends.map(timeAt), ends, { hoverinfo: "skip" }),
    dots(pluck(points, "hours"), pluck(points, "probability").map(height), {
      marker: { color: COLOUR.red, size: 6 },
      ...hovering(points, (each) => [hours(each.hours), percent(each.probability, 1)]),
    }),
  ];
  const ticks = [0.001, 0.01, 0.05, 0.2, 0.5, 0.9, 0.99];
  const yaxis = percentAxis(t("failed_share"), {
    tickvals: ticks.map(height),
    ticktext: ticks.map((tick) => number(100 * tick)),
    range: ends,
  });
  const xaxis = logAxis(t("running_time"), [...pluck(points, "hours"), ...[0.05, 0.99].map(height).map(timeAt)]);
  const about = t("weibull_note", {
    beta: row.beta,
    low: number(row.beta_lower),
    high: number(row.beta_upper),
    eta: hours(row.eta),
    confidence: percent(confidenceOf(row), 0),
  });
  return card(
    t("weibull_plot"),
    chart("weibull", traces, { xaxis, yaxis }),
    note(about),
    row.interval_failures > 0 && note(t("no_points")),
  );
}

function cumulativeCard(row) {
  const ages = pluck(tables.ages.ofMachine(row), "hours");
  if (!ages.length) return null;
  const times = evenly(0, row.up_hours);
  const traces = [
    line([0, ...ages, row.up_hours], [0, ...ages.map((_, i) => i + 1), ages.length], {
      name: t("observed"),
      line: { color: COLOUR.red, shape: "hv", width: 2 },
      hoverinfo: "skip",
    }),
    line(
      times,
      times.map((time) => (time / row.trend_scale_hours) ** row.trend_shape),
      { name: t("power_law"), line: { color: COLOUR.blue, dash: "dash", width: 2 }, hoverinfo: "skip" },
    ),
  ];
  const layout = { xaxis: fromZero(t("cumulative_time")), yaxis: fromZero(t("failures")), showlegend: true };
  return card(
    t("cumulative"),
    chart("cumulative", traces, layout),
    note(t("cumulative_note", { trend: t(`trend_${row.trend}`), beta: row.trend_shape })),
  );
}

function curveCard(name, xTitle, times, values, isShare = true, about = null) {
  const trace = line(
    times,
    isShare ? hundredths(values) : values,
    hovering(times, (time, i) => [hours(time), isShare ? percent(values[i], 1) : number(values[i])]),
  );
  const yaxis = !isShare
    ? fromZero(`${t(`${name}_symbol`)} (${t("per_hour")})`)
    : percentAxis(t(`${name}_symbol`), name === "point_availability" ? {} : { range: [0, 102] });
  return card(t(name), chart(name, [trace], { xaxis: fromZero(xTitle), yaxis }, { height: 210 }), about && note(about));
}

function lawCards(row) {
  const cards = [];
  if (row.law) {
    const curve = lawCurves(row.law, row.shape, row.scale_hours, row.location_hours, row.mean_hours);
    const [title, times, left] = [t("running_time"), pluck(curve, "time"), pluck(curve, "reliability")];
    cards.push(
      curveCard("reliability", title, times, left),
      curveCard(
        "probability",
        title,
        times,
        left.map((value) => 1 - value),
      ),
      curveCard("density", title, times, pluck(curve, "density"), false),
      curveCard(
        "hazard",
        title,
        times,
        pluck(curve, "hazard").map((rate) => rate && +rate.toPrecision(9)),
        false,
      ),
    );
  }
  if (row.repair_law) {
    const curve = lawCurves(
      row.repair_law,
      row.repair_shape,
      row.repair_scale_hours,
      row.repair_location_hours,
      row.repair_mean_hours,
    );
    cards.push(
      curveCard(
        "maintainability",
        t("repair_time"),
        pluck(curve, "time"),
        curve.map((each) => 1 - each.reliability),
        true,
        t("repair_law", { law: t(`law_${row.repair_law}`) }),
      ),
    );
  }
  const [failing, mending] = [row.failure_rate_per_hour, row.repair_rate_per_hour];
  if (failing && mending) {
    const times = evenly(0, 6 / (failing + mending));
    const values = times.map(
      (time) => (mending + failing * Math.exp(-(failing + mending) * time)) / (failing + mending),
    );
    cards.push(
      curveCard(
        "point_availability",
        t("time_since_start"),
        times,
        values,
        true,
        t("point_availability_note", { limit: percent(mending / (failing + mending)) }),
      ),
    );
  }
  return cards;
}

function lawSummary(row) {
  if (!row.law)
    return note(
      t(row.log_shape === "totals" ? "no_law_totals" : row.interval_failures ? "no_law_intervals" : "no_law"),
    );
  const parts = [
    t("law_summary", {
      law: t(`law_${row.law}`),
      count: row.fitted_failures,
      b10: hours(row.b10_hours),
      low: hours(row.b10_lower_hours),
      high: hours(row.b10_upper_hours),
    }),
    row.interval_failures > 0 && t("interval_failures", { count: row.interval_failures }),
    row.fitted_until != null && t("fitted_until", { date: day(row.fitted_until) }),
    row.ad_p_value != null && row.ad_p_value < 0.01 && t("poor_fit"),
    row.trend && row.trend !== "none" && t("doubtful"),
  ];
  return el("p", {}, parts.filter(Boolean).join(" "));
}

// Other views add what they have to say of a machine.
const machineExtras = [];

views.equipment = (plant, name) => {
  const row = tables.machines.ofPlant(plant).find((each) => each.equipment === name);
  if (!row) return [note(t("no_such_machine", { name: isolated(name) }))];
  const survey = surveyOf(selectionOf(plant, row));
  const stops = survey.total ? stopsIn([row], survey.span, survey.cells) : [];
  const causes = survey.total && causesOf(survey);
  return [
    ...heading(survey, name, [plant, row.unit, row.class].filter(Boolean).map(isolated)),
    cautions(plant, name),
    sentences(row, survey.isUncut),
    survey.total && figureTiles(survey),
    !row.has_history && el("p", { class: "caution" }, t("no_history")),
    grid(
      alertsCard(tables.alerts.ofPlant(plant).filter((each) => each.equipment === name)),
      timelineCard(survey, stops),
    ),
    survey.total && trendGrid(survey, causes?.length > 1 && causesCard(survey, causes)),
    grid(stops.length > 0 && wideCard(t("stops"), stopsTable(stops, survey.span))),
    el(
      "div",
      { "data-unfiltered": "" },
      el("h2", { class: "part" }, t("life_model")),
      !survey.isUncut && el("p", { class: "note unfiltered" }, t("unfiltered_below")),
      lawSummary(row),
      grid(weibullCard(row), cumulativeCard(row)),
      grid(...lawCards(row)),
      machineExtras.flatMap((extra) => extra(row)),
    ),
  ];
};
views.equipment.isFiltered = true;
