// The page of one place: its path, its pyramid and its planning groups.
place.set = sets[0];
const groups = [...LABELS].map(([ages, label]) => ({ ages, label }));

function drawGroups() {
  const years = d3.sort(new Set([view.from, view.year, ...YEARS.filter((year) => year > view.from && year % 10 === 0)]));
  const cell = (figure) => make("td", { className: "n" }, whole(figure.value), make("small", {}, figure.low < figure.high ? limits(figure) : ""));
  byId("groups").replaceChildren(
    make("thead", {}, make("tr", {}, make("th", { scope: "col" }, text.group), ...years.map((year) => make("th", { scope: "col", className: "n" }, year)))),
    make("tbody", {}, ...groups.map((group) => make("tr", {}, make("th", { scope: "row" }, group.label), ...years.map(path(place, group)).map(cell)))),
  );
}

start({
  needs: () => [[place], ["groups", "ages"]],
  draw() {
    drawPlaces([place], [byId("charts")]);
    drawGroups();
    for (const link of document.querySelectorAll("a[data-view]")) link.hash = `${address()}&${link.dataset.view}`;
    return [place];
  },
  table: () => [place.code, pathsTable([place], groups)],
});
