"use strict";

const element = (tag, text = "") => Object.assign(document.createElement(tag), { textContent: text });

// Words without case, accents or stops, between spaces, so that " word" finds the start of one.
const FILLERS = new Set("a and are cuantas cuantos de del e el en for habra hay how in la las los many of para por the y".split(" "));
const wordsOf = (text) =>
  text.normalize("NFD").replace(/\p{M}|\.(?!\d)/gu, "").toLowerCase().split(/[^\p{L}\p{N}.]+/u)
    .filter((word) => word && !FILLERS.has(word));
const spaced = (text) => ` ${wordsOf(text).join(" ")} `;
const isYear = (word) => /^20\d\d$/.test(word);

function readIndex({ pages, places, placeWords, pairs, everyday, ...others }) {
  const entries = pages.flatMap(([group, page, others, items]) => {
    const names = [group, ...others].map(spaced);
    return items.map(([title, anchor, detail, words, weight]) => ({
      title,
      names,
      anyYear: weight > 0.9 && anchor.startsWith("fig-"), // the first page's figure covers every year
      weight: weight - Math.min(title.length, 150) / 500,
      href: anchor ? `${page}#${encodeURIComponent(anchor)}` : page,
      detail: [group === title ? "" : group, detail].filter(Boolean).join(" · "),
      heading: group === title ? names.join("") : spaced(title),
      rest: spaced(`${detail} ${words}`) + names.join(""),
    }));
  });
  const topics = spaced(placeWords);
  // Of namesakes, the largest comes first.
  for (const [title, href, where, code, people, size, ...aliases] of places) {
    const names = [title, code, ...aliases].map(spaced);
    const weight = 1.4 + Math.log10(people + 1) / 50;
    entries.push({ title, names, href, detail: `${where} · ${size} · ${code}`, weight, isPlace: true, heading: names[0], rest: spaced(where) + topics });
  }
  const phrases = everyday.flatMap(([ages, subjects, words]) => words.map((word) => ({ phrase: spaced(word), ages, subjects: subjects.map(spaced) })));
  return { ...others, entries, pairs: pairs.map((pair) => pair.map(spaced)), everyday: phrases.sort((a, b) => b.phrase.length - a.phrase.length) };
}

// Every word must begin a word of the entry. An area's whole name counts most, then words of the title.
function score(entry, phrase, words) {
  const name = entry.names.filter((other) => other.trim() && phrase.includes(other)).sort((a, b) => b.length - a.length)[0] ?? "";
  let [total, named] = [entry.weight, Boolean(name)];
  for (const word of words) {
    if (name.includes(` ${word} `)) total += 3;
    else if (entry.heading.includes(` ${word}`)) {
      total += entry.heading.includes(` ${word} `) ? 2 : 1.5;
      named ||= entry.heading.startsWith(` ${word} `) || !entry.rest.includes(` ${word} `); // its state's name alone does not ask for "Ojuelos de Jalisco"
    } else if (entry.rest.includes(` ${word}`) || (entry.isPlace && isYear(word))) total += 0.5;
    else if (!(isYear(word) && entry.anyYear)) return null;
  }
  return named || !entry.isPlace ? total : null;
}

// An everyday word, such as "niños", is also read as the reports' words for it, and opens a place or the explorer at its ages.
function find({ entries, pairs, everyday, labels, explorer, inExplorer }, query) {
  const typed = spaced(query);
  const translate = (from) => pairs.reduce((text, pair) => text.replace(pair[from], pair[1 - from]), typed);
  let left = typed;
  const topics = everyday.filter(({ phrase }) => left !== (left = left.replace(phrase, " ")));
  const breadth = ({ ages }) => ["0-14", "total"].indexOf(ages); // "niños de primaria" means the narrower
  const [topic] = topics.sort((a, b) => breadth(a) - breadth(b));
  const read = (phrase) => [phrase, wordsOf(phrase)];
  const readings = [...new Set([typed, translate(0), translate(1), ...(topic?.subjects ?? []).map((subject) => typed.replace(topic.phrase, subject))])].map(read);
  const rest = topic?.ages && read(left);
  const year = wordsOf(query).find(isYear);
  const view = (ages) => (year || ages ? `#${new URLSearchParams({ ...(year && { year }), ...(ages && { ages }) })}` : "");
  const found = [];
  if (rest && explorer && rest[1].every(isYear)) found.push({ title: labels[topic.ages], detail: inExplorer, href: explorer + view(topic.ages), score: Infinity });
  for (const entry of typed.trim() ? entries : []) {
    const scores = readings.map((reading) => score(entry, ...reading)).filter((value) => value !== null);
    const atAges = rest && entry.isPlace && topic.ages !== "total" ? score(entry, ...rest) : null;
    if (atAges !== null) found.push({ ...entry, title: `${entry.title}: ${labels[topic.ages]}`, score: atAges + 3, href: entry.href + view(topic.ages) });
    else if (scores.length) found.push({ ...entry, score: Math.max(...scores), href: entry.href + (entry.isPlace ? view() : "") });
  }
  return found.sort((a, b) => b.score - a.score);
}

function enableSearch(form) {
  const [input, status, list] = form.children;
  let index, loading, active = -1;
  // The index is a script, since a page on disk may not fetch; it loads when somebody starts to search.
  const load = () =>
    (loading ??= new Promise((done) => {
      const onload = () => done((index = readIndex(window.demomxIndex)));
      document.head.append(Object.assign(element("script"), { src: "search-index.js", onload }));
    }));
  function activate(position) {
    list.children[active]?.setAttribute("aria-selected", "false");
    const link = list.children[(active = position)];
    link?.setAttribute("aria-selected", "true");
    link?.scrollIntoView({ block: "nearest" });
    if (link) input.setAttribute("aria-activedescendant", link.id);
    else input.removeAttribute("aria-activedescendant");
  }
  function show() {
    const found = find(index, input.value);
    list.replaceChildren(
      ...found.slice(0, 60).map((entry, position) => {
        const link = Object.assign(element("a", entry.title), { href: entry.href, id: `result-${position}` });
        link.setAttribute("role", "option");
        link.append(element("small", entry.detail));
        return link;
      }),
    );
    activate(-1);
    list.hidden = !found.length;
    input.setAttribute("aria-expanded", String(found.length > 0));
    const summary = found.length ? `${status.dataset.found} ${found.length}` : status.dataset.nothing;
    status.textContent = input.value.trim() ? summary : "";
  }
  input.addEventListener("focus", load);
  input.addEventListener("input", () => (index ? show() : load().then(show)));
  input.addEventListener("keydown", (event) => {
    const [step, count] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], list.children.length];
    if (step && count) {
      event.preventDefault();
      activate(active < 0 && step < 0 ? count - 1 : (active + step + count) % count);
    } else if (event.key === "Escape" && index) {
      input.value = "";
      show();
    }
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    load().then(() => list.children[Math.max(active, 0)]?.click());
  });
  form.hidden = false;
}
