// The figures that Python wrote, the view that the address keeps, and downloads. No figure is modelled here.
// A "set" is one report's figures; a place is a row of a set.
const make = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};
const byId = (id) => document.getElementById(id);
const fill = (pattern, values) => pattern.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const folded = (words) => words.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const formatter = (specifier) => {
  const format = d3.format(specifier);
  return (value) => (Number.isFinite(value) ? format(value).replace(/^\+(?=[0.%]+$)/, "") : "–");
};
const [whole, signed, signedPercent] = [",d", "+,d", "+,.1%"].map(formatter);
const percent = (share) => formatter(share && share < 0.001 ? ".1p" : ",.1%")(share);
const widthOf = (box) => Math.max(240, box.clientWidth);
const limits = ({ low, high }) => (low < high ? `${whole(low)}–${whole(high)}` : "–");

const YEARS = d3.sort(new Set(sets.flatMap((set) => set.years)));
const LABELS = new Map(sets.flatMap((set) => set.groups.map((group) => [group, set.labels[group]])));
const VARIANTS = new Set(sets.flatMap((set) => set.variants));
const BANDS = sets[0].ages;
const EVENTS = ["births", "deaths"];
const bandLabel = (first, last = first) => (last === BANDS.length - 1 ? `${BANDS[first]}+` : `${BANDS[first]}–${BANDS[last + 1] - 1}`);
const RANGES = new Map(d3.cross(BANDS.keys(), BANDS.keys()).filter(([first, last]) => first <= last).map((pair) => [bandLabel(...pair).replace("–", "-"), pair]));

// Each part of the view has a default, and a test for what an address may say of it.
const view = {};
const PARTS = {
  year: [YEARS.includes(sets[0].horizon) ? sets[0].horizon : YEARS.at(-1), (year) => YEARS.includes(year)],
  from: [sets[0].year, (year) => YEARS.includes(year)],
  sex: ["", (sex) => ["both", "male", "female"].includes(sex)],
  ages: ["total", (ages) => RANGES.has(ages) || (LABELS.has(ages) && !view.sex)],
  scenario: ["central", (name) => !name.includes("-") && VARIANTS.has(name)],
  stated: [0, (flag) => flag === 1 && VARIANTS.has("central-stated")],
};
const variant = () => view.scenario + (view.stated ? "-stated" : "");
const agesLabel = () => (view.sex ? `${text[view.sex]}, ${bandLabel(...RANGES.get(view.ages))}` : LABELS.get(view.ages));
const viewLabel = () => [agesLabel(), text.scenarios[view.scenario], view.stated && text.stated].filter(Boolean).join(" · ");

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1).replace(/^year-/, "year=").replaceAll("+", "%2B"));
  for (const [name, [usual, valid]] of Object.entries(PARTS)) {
    const value = typeof usual === "number" ? Number(given.get(name) ?? NaN) : given.get(name);
    view[name] = value !== null && valid(value) ? value : usual;
  }
  if (!LABELS.has(view.ages)) view.sex ||= "both";
  if (view.sex && !RANGES.has(view.ages)) view.ages = `${BANDS[0]}+`;
}

// The years are always written, so that a shared address outlives the defaults.
function address(changes = {}, names = Object.keys(PARTS)) {
  const shown = { ...view, ...changes };
  const written = names.filter((name) => shown[name] !== PARTS[name][0] || name === "year" || name === "from");
  return `#${written.map((name) => `${name}=${encodeURIComponent(shown[name]).replaceAll("%2C", ",")}`).join("&")}`;
}
const COMMON = Object.keys(PARTS);

// A page on disk may not fetch, so each file of figures is a script that hands over its content.
const files = new Map();
window.demomxFigures = (packed) => (document.currentScript.packed = packed);

async function unpack(src) {
  const script = make("script", { src });
  await new Promise((onload, onerror) => document.head.append(Object.assign(script, { onload, onerror }))).finally(() => script.remove());
  const letters = atob(script.packed);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
}

// Gives, for each of these places' sets that has the variant in view, its bytes by part. Other variants are let go.
async function load(places, parts) {
  const [name, loaded] = [variant(), new Map()];
  for (const [src, file] of files) if (file.name !== name) files.delete(src);
  const wanted = d3.cross([...new Set(places.map((place) => place.set))].filter((set) => set.variants.includes(name)), parts);
  await Promise.all(wanted.map(async ([set, part]) => {
    const src = `${set.folder}${name}-${part}.js?${set.stamp}`;
    if (!files.has(src)) files.set(src, { name, bytes: unpack(src) });
    const bytes = await files.get(src).bytes;
    loaded.set(set, { ...loaded.get(set), [part]: bytes });
  })).catch((error) => { files.clear(); throw error; });
  return loaded;
}
let figures = new Map();

// One series by year: the inverse of `_packed` in show/places.py.
function series(set, part, number) {
  const [bytes, count] = [figures.get(set)?.[part], set.years.length];
  const values = new Float64Array(count).fill(NaN);
  const plane = (bytes?.length ?? 0) / 4;
  if (number * count >= plane) return values; // figures without limits end before them
  for (let year = 0, at = number * count, step = 0, value = 0; year < count; year++, at++) {
    const code = bytes[at] | (bytes[at + plane] << 8) | (bytes[at + 2 * plane] << 16) | (bytes[at + 3 * plane] << 24);
    step = (step + ((code >>> 1) ^ -(code & 1))) | 0;
    value = (value + step) | 0;
    if (value !== -(2 ** 31)) values[year] = value;
  }
  return values;
}
const band = ({ set, row }, sex, age) => series(set, "ages", (row * 2 + sex) * set.ages.length + age);

// A function from a year to a place's figure and its limits. A range of the reader's own is a sum, so it has no limits.
function path(place, { ages, sex } = view) {
  const { set, row } = place;
  let columns = [];
  if (set.groups.includes(ages) && (!sex || sex === "both")) {
    columns = [0, 1, 2].map((column) => series(set, "groups", (column * set.places.length + row) * set.groups.length + set.groups.indexOf(ages)));
  } else if (sex) {
    const [[first, last], sum] = [RANGES.get(ages), new Float64Array(set.years.length)];
    for (const one of { both: [0, 1], male: [0], female: [1] }[sex]) {
      for (let age = first; age <= last; age++) band(place, one, age).forEach((value, at) => (sum[at] += value));
    }
    columns = [sum];
  }
  return (year) => {
    const [value, low, high] = [0, 1, 2].map((column) => columns[column]?.[set.years.indexOf(year)] ?? NaN);
    return { year, value, low, high };
  };
}
const totalPath = (place) => path(place, { ages: "total" });
const isTotal = () => view.ages === "total" || (view.ages === `${BANDS[0]}+` && view.sex === "both");

// The notes of the sets in view. One that only some of them have says which, and none needs a command's flag.
function notesOf(places) {
  const shown = [...new Set(places.map((place) => place.set))];
  const holders = d3.group(shown.flatMap((set) => (set.notes[variant()] ?? []).map((note) => ({ set, note: note.replace(/ \(--[\w-]+\)/, "") }))), ({ note }) => note);
  const notes = [...holders].map(([note, some]) => {
    const whose = `${some.map(({ set }) => set.title).join(", ")}: `;
    return some.length === shown.length || note.startsWith(whose) ? note : whose + note;
  });
  const summed = view.sex && !(view.sex === "both" && LABELS.has(view.ages));
  const doubt = view.scenario !== "central" ? text.what_if : summed ? text.no_interval : text.interval_note;
  return [...notes, text.dates, doubt, text.warning];
}

// `columns` are a heading, a function of a row and Excel's format; each row has a `place`.
function download(kind, name, { columns, rows }) {
  const all = [
    [text.code, ({ place }) => place.code], [text.area, ({ place }) => place.name], ...columns,
    [text.scenario, () => text.scenarios[view.scenario]], [text.stated, () => (view.stated ? text.yes : text.no)],
    [text.edition, ({ place }) => place.set.edition],
  ];
  const cells = rows.map((row) => all.map(([, get]) => get(row)).map((value) => (value === "" || (typeof value !== "string" && !Number.isFinite(value)) ? null : value)));
  const places = rows.map(({ place }) => place);
  const notes = [...notesOf(places), ...new Set(places.map(({ set }) => set.citation).filter(Boolean))];
  if (kind === "xlsx") {
    const head = all.map(([value]) => ({ value, fontWeight: "bold", wrap: true, backgroundColor: "#e8eff5" }));
    const data = cells.map((row) => row.map((value, at) => (typeof value === "number" ? { value, format: all[at][2] ?? "#,##0" } : value)));
    const widths = all.map((_, at) => ({ width: 2 + Math.max(11, d3.max(cells, (row) => (typeof row[at] === "string" ? row[at].length : 0)) ?? 0) }));
    return writeXlsxFile([
      { sheet: text.table, data: [head, ...data], columns: widths, stickyRowsCount: 1 },
      { sheet: text.notes, data: notes.map((value) => [{ value, wrap: true }]), columns: [{ width: 120 }] },
    ]).toFile(`${name}.xlsx`);
  }
  // The mark at the start tells Excel that the file is UTF-8, and the apostrophe that a name is no formula.
  const safe = (value) => (typeof value === "string" ? value.replace(/^(?=\s*[=+@-])/, "'") : value && Number(value.toFixed(6)));
  const lines = [[...all.map(([heading]) => heading), text.notes], ...cells.map((row, at) => [...row, at ? null : notes.join(" ")])];
  const href = URL.createObjectURL(new Blob([`\ufeff${d3.csvFormatRows(lines.map((line) => line.map(safe)))}\n`], { type: "text/csv" }));
  make("a", { href, download: `${name}.csv` }).click();
}

// Every year of some groups, and then of the pyramid.
function pathsTable(places, groups) {
  const rows = places.flatMap((place) => [
    ...groups.flatMap((group) => place.set.years.map(path(place, group)).map((figure) => ({ place, label: group.label, ...figure }))),
    ...d3.cross([0, 1], place.set.ages.keys()).flatMap(([sex, age]) =>
      Array.from(band(place, sex, age), (value, at) => ({ place, label: `${text[sex ? "female" : "male"]}, ${bandLabel(age)}`, year: place.set.years[at], value }))),
  ]);
  const columns = [[text.year, (row) => row.year, "0"], [text.group, (row) => row.label], [text.persons, (row) => row.value], [text.low, (row) => row.low], [text.high, (row) => row.high]];
  if (places.some((place) => place.official?.length)) {
    columns.push([text.official, ({ place, label, year }) => (label === LABELS.get("total") ? new Map(place.official).get(year) : null)]);
  }
  return { columns, rows };
}

const options = (select, pairs) => select.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));

// `page` says which places and parts of the figures the view needs, draws it, and gives its table to download.
let redraw;
function change(changes) {
  history.replaceState(null, "", address(changes));
  readAddress();
  return redraw();
}

function start(page) {
  const form = byId("controls").elements;
  options(form.ages, [...LABELS, ["other", text.other_ages]]);
  options(form.from, YEARS.map((year) => [year, year]));
  options(form.scenario, [...VARIANTS].filter(PARTS.scenario[1]).map((name) => [name, text.scenarios[name]]));
  options(form.first, BANDS.map((age, at) => [at, age]));
  options(form.last, BANDS.map((_, at) => [at, at + 1 < BANDS.length ? BANDS[at + 1] - 1 : text.no_limit]));
  Object.assign(form.year, { min: YEARS[0], max: YEARS.at(-1) });
  form.scenario.parentElement.hidden = form.scenario.length < 2;
  form.stated.parentElement.hidden = !VARIANTS.has("central-stated");
  let latest = 0;
  redraw = async () => {
    const [turn, focused] = [++latest, document.activeElement?.id];
    for (const control of form) if (control.name in view) control.value = view[control.name];
    form.year.value = form.shown.value = view.year;
    form.ages.value = view.sex ? "other" : view.ages;
    form.stated.checked = view.stated;
    form.range.hidden = !view.sex;
    if (view.sex) [form.first.value, form.last.value] = RANGES.get(view.ages);
    byId("view").ariaBusy = "true";
    const loaded = await load(...page.needs()).catch(() => null);
    if (turn !== latest) return;
    figures = loaded ?? new Map();
    byId("failed").hidden = Boolean(loaded);
    byId("notes").replaceChildren(...notesOf(page.draw()).map((note) => make("li", {}, note)));
    if (focused && document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
    byId("view").ariaBusy = "false";
  };
  byId("controls").addEventListener("input", ({ target: { name, value, checked } }) => {
    let [first, last] = [form.first, form.last].map((select) => select.selectedIndex);
    if (first > last) first = last = name === "first" ? first : last;
    if (name === "ages" && value === "other") change({ sex: "both" });
    else if (name === "ages") change({ ages: value, sex: "" });
    else if (name === "first" || name === "last") change({ ages: bandLabel(first, last).replace("–", "-") });
    else if (name === "year") change({ year: YEARS[d3.bisectCenter(YEARS, Number(value))] });
    else change({ [name]: name === "stated" ? Number(checked) : value });
  });
  for (const each of document.forms) each.addEventListener("submit", (event) => event.preventDefault());
  for (const button of byId("downloads").querySelectorAll("button")) button.addEventListener("click", () => download(button.value, ...page.table()));
  addEventListener("hashchange", () => (location.hash.includes("=") || !location.hash ? change((readAddress(), {})) : history.replaceState(null, "", address())));
  let width = innerWidth; // a phone also resizes when its address bar slides
  addEventListener("resize", () => width !== (width = innerWidth) && redraw());
  byId("view").hidden = false;
  readAddress();
  redraw();
}
