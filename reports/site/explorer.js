// The explorer: a table and a map that rank places, and up to four places side by side.
const [MOST_COMPARED, PAGE, MANY] = [4, 25, 40];
const REACH = 20; // how many pixels from a dot the pointer still means it
// A state is in the nation's figures and in its own report's, which come later and win.
const PLACES = new Map(sets.flatMap((set) =>
  set.places.map(([code, name, level, centre, members], row) => [code, { code, name, level, centre, members, set, row, words: folded(name) }])));
const stateOf = (place) => (place.level === "municipality" ? STATES[place.code.slice(0, 2)] : "");
const fullName = (place) => [place.name, stateOf(place)].filter(Boolean).join(", ");
const parentOf = (place) => PLACES.get(place.level === "municipality" ? place.code.slice(0, 2) : "00");
const liesIn = (place, state) => [place.code, ...place.members].some((code) => code.startsWith(state));
const pageOf = (place) => `${place.set.folder}${place.code}.html${address({}, COMMON)}`;
const chosen = () => [...new Set(view.places.split(","))].filter((code) => PLACES.has(code)).slice(0, MOST_COMPARED).map((code) => PLACES.get(code));
const LEVELS = ["state", "municipality", "metropolis"].filter((level) => d3.some(PLACES.values(), (place) => place.level === level));
const collator = new Intl.Collator("es");

// A measure is its heading, its figure for a row, and how a page and Excel show that.
const MEASURES = {
  before: [() => `${text.persons}, ${view.from}`, (row) => row.before, whole],
  population: [() => `${text.persons}, ${view.year}`, (row) => row.value, whole],
  interval: [() => `${text.interval}, ${view.year}`, (row) => (row.low < row.high ? (row.high - row.low) / row.value : NaN), percent],
  change: [() => text.change, (row) => row.value - row.before, signed, "+#,##0;-#,##0;0"],
  growth: [() => `${text.change}, %`, (row) => row.value / row.before - 1, signedPercent, "+0.0%;-0.0%;0.0%"],
  share: [() => `${isTotal() ? text.share_of[view.level === "municipality" ? "state" : "nation"] : text.share_of.place}, ${view.year}`, (row) => row.share, percent, "0.00%"],
};
const measure = (name, row) => (Number.isFinite(MEASURES[name][1](row)) ? MEASURES[name][1](row) : NaN);
const mapHeading = (name) => (name === "interval" ? text.width : MEASURES[name][0]());
const BUILT = d3.filter(PLACES.values(), (place) => place.level === "state");
const ONLY = BUILT.length === 1 ? BUILT[0].code : ""; // a site of one state opens on its municipalities
Object.assign(PARTS, {
  show: ["rank", (tab) => tab === "compare"],
  level: [LEVELS[ONLY ? 1 : 0] ?? LEVELS[0], (level) => LEVELS.includes(level)],
  in: [ONLY, (code) => Object.hasOwn(STATES, code) && view.level !== "state"],
  name: ["", () => true],
  least: [0, (size) => size > 0],
  sort: ["-population", (name) => /^-?name$/.test(name) || Object.hasOwn(MEASURES, name.replace(/^-/, ""))],
  map: ["growth", (name) => Object.hasOwn(MEASURES, name)],
  places: ["", () => true],
});

const inScope = () => d3.filter(PLACES.values(), (place) => place.level === view.level && liesIn(place, view.in));
const matches = (place, typed) => folded(typed).split(/[\s,]+/).every((word) => place.code === word || `${place.words} ${folded(stateOf(place))}`.includes(word));

// The rows that pass the filters, in order. A missing figure goes last in either direction.
function ranked() {
  const wholes = new Map();
  const wholeOf = (parent) => wholes.get(parent) ?? wholes.set(parent, parent ? totalPath(parent)(view.year).value : NaN).get(parent);
  const rows = inScope().filter((place) => !view.name || matches(place, view.name)).map((place) => {
    const [figure, total] = [path(place), totalPath(place)];
    const now = figure(view.year);
    const share = EVENTS.includes(view.ages) ? NaN : now.value / (isTotal() ? wholeOf(parentOf(place)) : total(view.year).value);
    return { place, ...now, before: figure(view.from).value, size: total(view.from).value, share };
  }).filter((row) => !view.least || row.size >= view.least);
  const [sign, name] = [view.sort.startsWith("-") ? -1 : 1, view.sort.replace("-", "")];
  if (name === "name") return rows.sort((a, b) => sign * collator.compare(a.place.name, b.place.name));
  return d3.sort(rows, (row) => sign * measure(name, row));
}

function toggle(place) {
  const others = chosen().filter((other) => other !== place);
  change({ places: (chosen().includes(place) ? others : [...others, place].slice(0, MOST_COMPARED)).map(({ code }) => code).join(",") });
}

let [shownRows, sortedBy] = [PAGE, PARTS.sort[0]];
function drawTable(rows) {
  const [table, picked] = [byId("ranking"), chosen()];
  byId("caption").textContent = `${text.levels[view.level]}${view.in ? `, ${STATES[view.in]}` : ""} (${whole(rows.length)}) · ${viewLabel()}`;
  for (const button of table.tHead.querySelectorAll("button")) {
    if (button.value in MEASURES) button.textContent = MEASURES[button.value][0]();
    button.parentElement.ariaSort = { [button.value]: "ascending", [`-${button.value}`]: "descending" }[view.sort] ?? null;
  }
  const shown = rows.slice(0, view.level === "state" ? undefined : shownRows);
  table.tBodies[0].replaceChildren(...shown.map((row, at) => {
    const { place } = row;
    const checked = picked.includes(place);
    const box = make("input", { type: "checkbox", id: `pick-${place.code}`, checked, disabled: !checked && picked.length === MOST_COMPARED, ariaLabel: `${text.compare}: ${fullName(place)}`, onchange: () => toggle(place) });
    const name = make("span", {}, make("a", { href: pageOf(place) }, place.name), make("small", {}, view.in ? "" : stateOf(place)));
    const cells = Object.entries(MEASURES).map(([column, [, , format]]) => make("td", {}, column === "interval" ? limits(row).replace("–", "–\u200b") : format(measure(column, row))));
    return make("tr", {}, make("th", { scope: "row" }, make("div", {}, box, make("i", {}, at + 1), name)), ...cells);
  }));
  // On a phone the column that sorts the table may be out of sight.
  const sorted = table.querySelector("[aria-sort]").getBoundingClientRect();
  if (sortedBy !== (sortedBy = view.sort)) table.parentElement.scrollBy(Math.max(0, sorted.right - table.parentElement.getBoundingClientRect().right), -table.offsetHeight);
  byId("nothing").hidden = rows.length > 0;
  byId("more").hidden = shown.length === rows.length;
}

// Longitudes are narrowed as at Mexico's middle latitude, and the map is then flat.
const flat = ([lon, lat]) => [lon * Math.cos((23.6 * Math.PI) / 180), lat];
const OUTLINES = outlines.features.map(({ properties, geometry }) => ({
  type: "MultiPolygon",
  code: String(properties.state_code).padStart(2, "0"),
  coordinates: geometry.coordinates.map((part) => part.map((ring) => ring.map(flat))),
}));

// A few extreme places must not wash out the rest, so the colours end at the 5th and 95th percentiles.
function colourScale(rows) {
  const values = rows.map((row) => measure(view.map, row));
  const [low, high] = [0.05, 0.95].map((part) => d3.quantile(values, rows.length > MANY ? part : Math.round(part)));
  const reach = Math.max(-low, high) || 1;
  const common = { clamp: true, unknown: "#b5bac0" };
  if (view.map === "change" || view.map === "growth") return { ...common, type: "linear", domain: [-reach, reach], scheme: "RdBu" };
  return { ...common, type: "linear", domain: low < high ? [low, high] : [0, high || 1], scheme: "YlGnBu" };
}

function drawMap(rows) {
  const [box, color, picked] = [byId("atlas"), colourScale(rows), chosen()];
  const [width, value] = [widthOf(box), (row) => measure(view.map, row)];
  const title = (row) => `${fullName(row.place)}\n${whole(row.before)} → ${whole(row.value)}\n${mapHeading(view.map)}: ${MEASURES[view.map][2](value(row))}`;
  const edge = { stroke: (row) => (picked.includes(row.place) ? BLACK : "#6b747d"), strokeWidth: (row) => (picked.includes(row.place) ? 2.5 : view.in || view.level !== "municipality" ? 0.4 : 0.15) };
  const outlineOf = (row) => OUTLINES.find(({ code }) => code === row.place.code);
  const areas = view.level === "state" ? d3.sort(rows.filter(outlineOf), (row) => picked.includes(row.place)) : [];
  const dots = view.level === "state" ? [] : rows.filter((row) => row.place.centre.length);
  const at = { x: (row) => flat(row.place.centre)[0], y: (row) => row.place.centre[1] };
  const frame = OUTLINES.filter(({ code }) => code.startsWith(view.in));
  const mainland = view.in === "06" ? [{ type: "Polygon", coordinates: d3.greatest(frame[0].coordinates, ([ring]) => ring.length) }] : frame; // not Colima's far islands
  const points = { type: "MultiPoint", coordinates: view.in ? dots.map((row) => flat(row.place.centre)) : [] };
  const svg = chart(text.map_alt, {
    width, height: Math.min(520, width * (view.in ? 0.85 : 0.68)), color,
    style: { fontSize: "12px", overflow: "hidden" },
    projection: { type: "reflect-y", domain: { type: "GeometryCollection", geometries: [...mainland, points] }, inset: 10 },
    r: { range: [rows.length > 600 ? width / 400 : 2.5, width / (rows.length > 600 ? 50 : 28)] },
    marks: [
      Plot.geo(OUTLINES, { fill: "#eceef0", stroke: "white" }),
      Plot.geo(frame, { fill: view.level === "state" ? "none" : "white", stroke: "#9aa2aa", strokeWidth: 0.6 }),
      Plot.geo(areas, { geometry: outlineOf, fill: value, ...edge, title, className: "areas" }),
      Plot.dot(dots, { ...at, r: (row) => row.size, fill: value, fillOpacity: 0.9, ...edge, className: "dots" }),
      Plot.tip(dots, Plot.pointer({ ...at, title, maxRadius: REACH })),
    ],
  });
  d3.select(svg).selectAll(".areas path").on("click", (_, index) => toggle(areas[index].place));
  svg.addEventListener("click", (event) => {
    const [x, y] = d3.pointer(event, svg);
    const away = (dot) => Math.hypot(dot.cx.baseVal.value - x, dot.cy.baseVal.value - y);
    const nearest = d3.least(svg.querySelectorAll(".dots circle"), away);
    if (nearest && away(nearest) <= REACH) toggle(dots[d3.select(nearest).datum()].place);
  });
  const legend = Plot.legend({ color, label: mapHeading(view.map), tickFormat: MEASURES[view.map][2], ticks: 4, width: Math.min(width, 340), marginLeft: 20, marginRight: 20, style: { fontSize: "11px" } });
  const note = [view.level === "state" ? text.map_note : text.dots_note, rows.length > MANY ? text.colours_note : ""].join(" ");
  box.replaceChildren(svg, rows.some((row) => Number.isFinite(value(row))) ? legend : "", make("p", { className: "note" }, note));
}

function drawComparison(places) {
  const boxes = places.map(() => make("div"));
  byId("panels").replaceChildren(...places.map((place, at) => {
    const heading = make("h2", {}, make("a", { href: pageOf(place) }, place.name), make("small", {}, stateOf(place)));
    heading.style.borderColor = COLOURS[at];
    return make("section", {}, heading, boxes[at]);
  }));
  drawPlaces(places, boxes);
  const width = Math.min(widthOf(byId("panels")), 760);
  const lines = places.flatMap((place, at) => {
    const figure = path(place);
    return place.set.years.map((year) => ({ year, index: (100 * figure(year).value) / figure(view.from).value, colour: COLOURS[at], name: place.name }));
  }).filter(({ index }) => Number.isFinite(index));
  const label = `${viewLabel()} · ${view.from} = 100`;
  const together = () => make("figure", {}, make("figcaption", {}, label), chart(label, {
    width, height: 280, marginTop: 12, x: yearAxis(width), y: { label: null, grid: true, nice: true }, color: { type: "identity" },
    marks: [Plot.ruleY([100]), Plot.line(lines, { x: "year", y: "index", stroke: "colour", strokeWidth: 2.5, tip: true, title: ({ name, year, index }) => `${name}, ${year}: ${index.toFixed(1)}` })],
  }), key(...places.map((place, at) => [fullName(place), "line", COLOURS[at]])));
  byId("together").replaceChildren(places.length > 1 ? together() : "");
}

// Offers the places whose names have what is typed: those that begin so first, and then the largest.
function offer() {
  const [typed, picked] = [byId("add").value.trim(), chosen()];
  const found = typed ? d3.filter(PLACES.values(), (place) => !picked.includes(place) && matches(place, typed)) : [];
  const size = (place) => place.set.places[place.row].at(-1);
  const best = d3.sort(found, (place) => !place.words.startsWith(folded(typed)), (place) => -size(place)).slice(0, 8);
  byId("offered").replaceChildren(...best.map((place) => {
    const onclick = () => {
      byId("add").value = "";
      byId("add").focus();
      toggle(place);
    };
    const detail = `${text.level[place.level]} · ${fill(text.people, { people: whole(size(place)), year: place.set.year })}`;
    return make("button", { type: "button", onclick, disabled: picked.length === MOST_COMPARED }, fullName(place), make("small", {}, detail));
  }));
  byId("hint").textContent = picked.length === MOST_COMPARED ? text.full : typed && !best.length ? text.nothing : text.choose;
}

const filters = byId("filters").elements;
options(filters.level, LEVELS.map((level) => [level, text.levels[level]]));
const built = Object.entries(STATES).filter(([code]) => d3.some(PLACES.values(), (place) => place.level === "municipality" && liesIn(place, code)));
options(filters.in, [["", text.all_states], ...built.sort((a, b) => collator.compare(a[1], b[1]))].slice(ONLY ? 1 : 0));
byId("filters").addEventListener("input", ({ target }) => {
  shownRows = PAGE;
  change({ [target.name]: target.value });
});
byId("shade").addEventListener("input", ({ target }) => change({ map: target.value }));
byId("ranking").tHead.addEventListener("click", ({ target: { value } }) => {
  const first = value === "name" ? value : `-${value}`;
  if (value) change({ sort: view.sort !== first ? first : value === "name" ? "-name" : value });
});
byId("more").addEventListener("click", async () => {
  const next = shownRows;
  shownRows += 4 * PAGE;
  await redraw();
  byId("ranking").tBodies[0].rows[next].querySelector("a").focus();
});
byId("tabs").addEventListener("click", ({ target }) => target.value && change({ show: target.value }));
byId("add").addEventListener("input", offer);
byId("add").form.addEventListener("submit", () => byId("offered").firstChild?.click());

start({
  needs() {
    for (const control of filters) if (control !== document.activeElement) control.value = view[control.name] || "";
    filters.in.parentElement.hidden = view.level === "state";
    byId("language").hash = address();
    for (const tab of byId("tabs").children) byId(tab.value).hidden = (tab.ariaPressed = String(tab.value === view.show)) === "false";
    if (view.show === "compare") return [chosen(), ["groups", "ages"]];
    return [inScope().flatMap((place) => [place, parentOf(place) ?? place]), view.sex ? ["groups", "ages"] : ["groups"]];
  },
  draw() {
    const remove = (place) => {
      toggle(place);
      byId("tabs").lastElementChild.focus();
    };
    byId("chosen").replaceChildren(...chosen().map((place) =>
      make("button", { type: "button", ariaLabel: `${text.remove}: ${fullName(place)}`, onclick: () => remove(place) }, `${fullName(place)} ×`)));
    byId("tabs").lastElementChild.textContent = `${text.compare} (${chosen().length})`;
    if (view.show === "compare") {
      offer();
      drawComparison(chosen());
      return chosen();
    }
    const rows = ranked();
    options(byId("shade"), Object.keys(MEASURES).map((name) => [name, mapHeading(name)]));
    byId("shade").value = view.map;
    drawTable(rows);
    drawMap(rows);
    return inScope();
  },
  table() {
    if (view.show === "compare") return [chosen().map(({ code }) => code).join("-") || "demomx", pathsTable(chosen(), [{ ...view, label: agesLabel() }])];
    const columns = Object.entries(MEASURES).flatMap(([name, [heading, , , format]]) =>
      name === "interval" ? [[text.low, (row) => row.low], [text.high, (row) => row.high]] : [[heading(), (row) => measure(name, row), format]]);
    const state = view.level === "municipality" ? [[text.level.state, ({ place }) => stateOf(place)]] : [];
    return [`demomx-${folded(text.levels[view.level])}-${view.year}`, { columns: [...state, [text.group, agesLabel], ...columns], rows: ranked() }];
  },
});
