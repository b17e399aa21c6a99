// What a reading gives: its figures, timeline, kinds of stop, names, rejected rows and doubts.
const TICKS = { failure: ["failure"], planned: ["planned", "renewal"], ignore: ["ignore", "running", "unobserved"] };

function figures({ figures: given, rows }) {
  const tile = (key, text) => el("div", { "data-figure": key }, el("b", {}, text), t(key));
  return el("div", { class: "figures" },
    tile("machines", number(given.machines)),
    tile("failures", number(given.failures)),
    tile("down_hours", number(given.down_hours, 1)),
    tile("rows_used", number(rows.used ?? 0)),
    tile("rows_set_aside", number((rows.ignored ?? 0) + (rows.duplicate ?? 0))),
    tile("rows_rejected", number(rows.quarantined ?? 0)));
}

function timelineCard(bars, machines) {
  if (!bars.length) return null;
  const lanes = [...new Set(bars.map((bar) => bar.equipment))];
  const first = bars.reduce((least, bar) => Math.min(least, bar.start), Infinity);
  const last = bars.reduce((most, bar) => Math.max(most, bar.end), first + 1);
  const [left, width, height] = [170, 1000, 18];
  const x = (ms) => left + ((ms - first) / (last - first)) * (width - left - 4);
  const day = (ms) => new Date(ms).toLocaleDateString(LANG, { dateStyle: "medium", timeZone: "UTC" });
  const bottom = lanes.length * height;
  const chart = svg("svg", { viewBox: `0 0 ${width} ${bottom + 20}`, role: "img", "aria-label": t("timeline") },
    lanes.map((name, at) => [
      svg("text", { x: left - 8, y: at * height + 13, "text-anchor": "end" },
        name.length > 24 ? `${name.slice(0, 23)}…` : name),
      svg("rect", { class: "lane", x: left, y: at * height + 3, width: width - left, height: height - 5 }),
    ]),
    bars.map((bar) => svg("rect", {
      class: bar.is_planned ? "planned" : "failure", x: x(bar.start), y: lanes.indexOf(bar.equipment) * height + 3,
      width: Math.max(x(bar.end) - x(bar.start), 1), height: height - 5,
    })),
    ["start", "middle", "end"].map((anchor, at) => {
      const ms = first + ((last - first) * at) / 2;
      return svg("text", { x: x(ms), y: bottom + 14, "text-anchor": anchor }, day(ms));
    }));
  const key = ["failure", "planned"].map((kind) => el("span", { class: `key ${kind}` }, t(`kind_${kind}`)));
  const cut = lanes.length < machines && t("busiest", { count: lanes.length });
  return card(t("timeline"), chart, el("p", { class: "soft" }, key, cut));
}

function kindsCard(kinds) {
  if (!kinds.length) return null;
  const tick = (each, at, kind) => el("input", {
    type: "radio", name: `kind ${at}`, checked: TICKS[kind].includes(each.kind),
    "aria-label": `${each.value}: ${t(`kind_${kind}`)}`, change: () => correct({ values: [each.value], kind }),
  });
  const all = (kind) => button(t(`kind_${kind}`), () => correct({ values: kinds.map((each) => each.value), kind }),
    { class: "quiet", title: t("tick_all") });
  const rows = kinds.map((each, at) => [
    each.value || t("empty"), number(each.rows), number(each.hours, 1),
    ...Object.keys(TICKS).map((kind) => tick(each, at, kind)),
  ]);
  const node = card(t("kinds"), table([t("value"), t("rows"), t("hours"), ...Object.keys(TICKS).map(all)], rows));
  node.classList.add("kinds");
  return node;
}

function namesCard(file) {
  const { machines, near_names: near } = file.outcome;
  const merged = Object.entries(file.merged).map(([alias, machine]) =>
    [t("merged", { alias, machine }), " ", button(t("undo"), () => correct({ alias }), { class: "quiet" })]);
  const pairs = near.map(([one, other]) => [
    t("may_be_one", { one, other }), " ",
    [[one, other], [other, one]].map(([machine, alias]) =>
      button(t("merge_as", { machine }), () => correct({ alias, machine }))),
  ]);
  const picked = {};
  const pick = (part) => menu([[null, t("choose")], ...machines.map((name) => [name, name])], null, (name) => {
    picked[part] = name;
    if (picked.alias && picked.machine && picked.alias !== picked.machine) correct(picked);
  }, { "aria-label": t(`pick_${part}`) });
  const free = machines.length > 1 && el("p", {}, pick("alias"), ` ${t("is_the_same_as")} `, pick("machine"));
  return (free || merged.length > 0) && card(t("names"), list([...merged, ...pairs]), free);
}

function rejectedCard({ rejected, rows }) {
  if (!rejected.length) return null;
  const lines = rejected.map((each) => [[each.sheet, each.row_number].filter(Boolean).join(", "), each.reason]);
  const more = rows.quarantined - rejected.length;
  return card(t("rejected"), table([t("row"), t("reason")], lines),
    more > 0 && el("p", { class: "soft" }, t("and_more", { count: number(more) })));
}

function answerText(settings) {
  const said = Object.entries(settings).map(([key, value]) => {
    const [group, name] = key.split(".");
    const text = value === false || value?.length === 0 ? t("none") : [value].flat().join(", ");
    if (key === "settled") return t("is_right");
    if (group === "columns") return `${TEXTS[`role_${name}`] ?? name}${t("colon")}${text}`;
    if (group === "kinds") return `${TEXTS[`kind_${name}`] ?? name}${t("colon")}${text}`;
    const prefix = { date_order: "order", duration_unit: "unit", shape: "shape" }[key];
    return `${t(key)}${t("colon")}${TEXTS[`${prefix}_${value}`] ?? TEXTS[String(value)] ?? text}`;
  });
  return said.join(" · ");
}

function answerFigures({ machines, failures, down_hours: hours }) {
  return t("answer_figures", { machines: number(machines), failures: number(failures), hours: number(hours, 1) });
}

// `answer` takes a doubt and the position of one of its answers, or null to take its file in as it is.
function doubtsCard(doubts, answer, isSaved) {
  if (!doubts.length) return null;
  return card(t("doubts"), doubts.map((doubt) => el("div", { class: doubt.is_blocking ? "doubt blocking" : "doubt" },
    el("p", {}, doubt.is_blocking && el("b", {}, `${t("must_answer")} `),
      isSaved && doubt.file && `${[doubt.file, doubt.row].filter(Boolean).join(", ")}${t("colon")}`, doubt.message),
    doubt.can_accept ? button(t("accept"), () => answer(doubt, null)) : doubt.answers.map((each, at) =>
      // The values of a menu are sorted beside the file's own table.
      !(isSaved && each.menu.length) && button(each.menu.length ? t("pick_by", { column: each.settings["columns.kind"] })
        : [answerText(each.settings), each.figures && el("small", {}, answerFigures(each.figures))],
        () => answer(doubt, at), { class: "answer" })))));
}
