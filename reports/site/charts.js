// A place's path and pyramid, as the explorer and the place's own page both draw them.
const [BLUE, ORANGE, RED, BLACK] = ["#00558c", "#e69f00", "#b8430a", "#1a1a1a"];
const COLOURS = [BLUE, RED, "#00795a", "#8a4b9c"];

// To a screen reader a chart is one picture; its figures are in the text and the tables beside it.
function chart(label, settings) {
  const svg = Plot.plot({ style: { fontSize: "12px", overflow: "visible" }, ...settings });
  svg.querySelectorAll("[aria-label]").forEach((part) => part.removeAttribute("aria-label"));
  return Object.assign(svg, { role: "img", ariaLabel: label });
}

const key = (...entries) =>
  make("p", { className: "key" }, ...entries.filter(Boolean).map(([label, className, colour]) => {
    const item = make("span", { className }, label);
    item.style.setProperty("--colour", colour);
    return item;
  }));

const yearAxis = (width) => ({ label: null, tickFormat: "d", ticks: Math.min(8, width / 70) });

function pathChart(place, colour, width) {
  const points = place.set.years.map(path(place));
  const beside = (name) => (isTotal() ? place[name] ?? [] : []);
  // A year's figure is that of its middle, while a census has its own date.
  const [counts, official] = [beside("counts").map(([date, value]) => [date - 0.5, value]), beside("official")];
  const top = d3.max([...points.flatMap(({ value, high }) => [value, high]), ...[...counts, ...official].map(([, value]) => value)]) || 1;
  const svg = chart(`${place.name}: ${text.path_alt}`, {
    width, height: width > 500 ? 280 : 210, marginTop: 12, marginRight: 16, marginLeft: 16 + 6.5 * whole(1.2 * top).length,
    x: yearAxis(width),
    y: { label: null, domain: [0, top], nice: 5, ticks: 5, grid: true, tickFormat: (value) => (value % 1 ? "" : whole(value)) },
    marks: [
      Plot.areaY(points, { x: "year", y1: "low", y2: "high", fill: colour, fillOpacity: 0.2 }),
      Plot.line(official, { stroke: RED, strokeDasharray: "6 4" }),
      Plot.line(points, { x: "year", y: "value", stroke: colour, strokeWidth: 2.5 }),
      Plot.dot(counts, { fill: BLACK }),
      Plot.dot(points.filter(({ year }) => year === view.year || year === view.from), { x: "year", y: "value", stroke: colour, fill: "white", r: 4 }),
      Plot.tip(points, Plot.pointerX({ x: "year", y: "value", title: (point) => `${point.year}: ${whole(point.value)}${point.low < point.high ? `\n${limits(point)}` : ""}` })),
    ],
  });
  const banded = points.some(({ low, high }) => low < high);
  return [svg, key([text.estimate, "line", colour], banded && [text.interval, "area", `${colour}33`], official.length && [text.official, "dashes", RED], counts.length && [text.counts, "dot", BLACK])];
}

// Shares of the place's people, in the year in view and in the year it is compared with.
function pyramid(place) {
  const [now, before] = [view.year, view.from].map((year) => place.set.years.indexOf(year));
  const bars = d3.cross([0, 1], place.set.ages.keys()).map(([sex, age]) => ({ sex, age, people: band(place, sex, age) }));
  const totals = place.set.years.map((_, at) => d3.sum(bars, ({ people }) => people[at]));
  return bars.map(({ sex, age, people }) => {
    const share = (at) => ((sex ? 1 : -1) * people[at]) / totals[at];
    return { sex, age, persons: people[now], now: share(now), before: share(before), most: d3.max(people, (_, at) => Math.abs(share(at))) };
  });
}

function pyramidChart(place, bars, reach, width) {
  const outline = bars.flatMap(({ sex, age, before }) => [0, 1].map((edge) => ({ sex, x: before, y: age + edge })));
  const svg = chart(`${place.name}: ${text.pyramid_alt}`, {
    width, height: 15 * BANDS.length + 45, marginTop: 4, marginLeft: 46, marginBottom: 38, marginRight: 12,
    x: { domain: [-reach, reach], label: text.share_axis, labelAnchor: "center", labelArrow: false, ticks: 5, grid: true, tickFormat: (share) => d3.format("~%")(Math.abs(share)) },
    y: { label: null, ticks: BANDS.map((_, age) => age + 0.5), tickSize: 0, tickFormat: (age) => bandLabel(age - 0.5) },
    marks: [
      Plot.rect(bars, { x1: 0, x2: "now", y1: "age", y2: ({ age }) => age + 1, fill: ({ sex }) => (sex ? ORANGE : BLUE), fillOpacity: 0.8, insetTop: 1,
        title: ({ sex, age, persons }) => `${text[sex ? "female" : "male"]}, ${bandLabel(age)}: ${whole(persons)}` }),
      Plot.line(outline, { x: "x", y: "y", z: "sex", stroke: BLACK, strokeWidth: 1.2 }),
    ],
  });
  return [svg, key([`${text.male}, ${view.year}`, "area", BLUE], [`${text.female}, ${view.year}`, "area", ORANGE], [String(view.from), "line", BLACK])];
}

// Fills each box with a place's figures, path and pyramid. The pyramids share a scale, which no year exceeds.
function drawPlaces(places, boxes) {
  const pyramids = places.map(pyramid);
  const reach = d3.max(pyramids.flat(), ({ most }) => most) ?? 0.1;
  const widths = boxes.map(widthOf);
  places.forEach((place, at) => {
    const [before, now] = [view.from, view.year].map(path(place));
    const facts = [
      [before.year, whole(before.value)], [now.year, whole(now.value)], [text.interval, limits(now)],
      [text.change, `${signed(now.value - before.value)} (${signedPercent(now.value / before.value - 1)})`],
    ];
    boxes[at].replaceChildren(
      make("dl", { className: "facts" }, ...facts.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value)))),
      make("figure", {}, make("figcaption", {}, agesLabel()), ...pathChart(place, COLOURS[at], widths[at])),
      make("figure", {}, make("figcaption", {}, text.pyramid), ...pyramidChart(place, pyramids[at], reach, widths[at])),
    );
  });
}
