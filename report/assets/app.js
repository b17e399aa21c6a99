// The address after # names the view, the plant and, for a machine, its name.
function currentRoute() {
  try {
    return location.hash.split("/").slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

function showHeader(view, plant) {
  const plants = pluck(tables.plants.rows, "plant");
  const tabs = Object.keys(views).filter((name) => name !== "equipment" && (views[name].hasContent?.(plant) ?? plants.length > 0));
  const tab = (name) => el("a", { href: route(name, plant ?? ""), "aria-current": name === view ? "page" : null }, t(name));
  const onchange = (event) => (location.hash = route(view === "equipment" ? "overview" : view, event.target.value));
  const options = plants.map((name) => el("option", { value: name, selected: name === plant ? "" : null }, name));
  const picker = plants.length > 1 && !views[view].isOfEveryPlant && el("label", {}, t("plant"), el("select", { onchange }, options));
  document.querySelector("header").replaceChildren(el("div", {}, el("strong", {}, "fmdflow"), el("nav", {}, tabs.map(tab)), picker));
}

async function render() {
  const [named, wanted, ...rest] = currentRoute();
  const plant = (tables.plants.ofPlant(wanted)[0] ?? tables.plants.rows[0])?.plant;
  const usual = plant ? "overview" : (Object.keys(views).find((name) => views[name].hasContent?.()) ?? "overview");
  const view = Object.hasOwn(views, named) ? named : usual;
  const main = document.querySelector("main");
  main.removeAttribute("data-drawn");
  main.querySelectorAll(".js-plotly-plot").forEach((node) => Plotly.purge(node));
  showHeader(view, plant);
  const parts = plant || views[view].isOfEveryPlant ? views[view](plant, ...rest) : [note(t("no_figures"))];
  main.replaceChildren(...parts.filter(Boolean));
  document.title = `${main.querySelector("h1")?.textContent ?? t("title")} · fmdflow`;
  scrollTo(0, 0);
  await drawPending();
  main.setAttribute("data-drawn", location.hash);
}

await Promise.all(Object.entries(DATA.tables).map(async ([name, packed]) => (tables[name] = await Table.unpack(packed))));
registerLocale();
const [latest] = tables.versions.rows;
document.querySelector("footer").append(latest ? t("footer", { version: latest.version, made: moment(latest.created_at) }) : "");
addEventListener("hashchange", render);
matchMedia("print").addEventListener("change", () => document.querySelectorAll(".js-plotly-plot").forEach((node) => Plotly.relayout(node, { autosize: true })));
await render();
