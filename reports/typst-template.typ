// The look of the PDF. This is a Pandoc template too, so it holds no dollar sign.
#let ink = rgb("#00558c")
#let muted = luma(85)
#let sans = "DejaVu Sans"
#let report-title = state("report-title", "")

#let brief-title = state("brief-title", none)

#let running-head() = context if here().page() > 1 {
  let chapters = query(heading.where(level: 1))
  let starting = chapters.filter(it => it.location().page() == here().page() and it.location().position().y < 110pt)
  let earlier = chapters.filter(it => it.location().page() < here().page())
  let chapter = if starting.len() > 0 { starting.first() } else { earlier.at(-1, default: none) }
  set text(font: sans, size: 7pt, fill: muted)
  grid(columns: (1fr, auto), column-gutter: 2em, report-title.final(), if brief-title.final() != none { brief-title.final() } else if chapter != none { chapter.body })
  v(-5pt)
  line(length: 100%, stroke: 0.4pt + luma(190))
}

#let report(lang: "en", body) = {
  set page(
    header: running-head(),
    footer: context align(center, text(font: sans, size: 7.5pt, fill: muted, counter(page).display())),
  )
  set text(font: "Libertinus Serif", size: 10.5pt, lang: lang)
  set par(justify: true, leading: 0.58em, spacing: 0.95em)
  set heading(numbering: (..levels) => if levels.pos().len() <= 2 { numbering("1.1", ..levels) })
  show heading: set text(font: sans, fill: ink, hyphenate: false)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(size: 14pt)
  show heading.where(level: 1): set block(above: 2.2em, below: 0.9em)
  show heading.where(level: 2): set text(size: 10.5pt)
  show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)
  show heading.where(level: 3): set text(size: 9.5pt)
  show link: set text(fill: ink)
  show raw.where(block: true): set text(size: 7.5pt)
  show raw.where(block: true): set par(justify: false)
  // Without this a long table piles its last rows on one line.
  show figure: set block(breakable: true)
  show figure.caption: it => block(width: 100%, sticky: true, align(left, {
    set text(font: sans, size: 8.2pt)
    set par(justify: false)
    [#text(weight: "bold", fill: ink)[#it.supplement #context it.counter.display(it.numbering).] #it.body]
  }))
  show figure: it => { v(0.3em); it; v(0.3em) }
  show table: set text(size: 9pt, hyphenate: false)
  show table: set par(justify: false)
  show table.cell.where(x: 0): it => [#metadata(it.y)<table-row>#it]
  body
}

#let emblem(logo, width, height) = if logo != none {
  context {
    let size = measure(image(logo, height: height))
    image(logo, alt: "Logo", ..if size.width > width { (width: width) } else { (height: height) })
  }
}

#let cover(title, subtitle, imprint, credits, authors, logo) = {
  set document(title: title, author: authors)
  report-title.update(if title.len() > 60 { subtitle } else { title })
  page(header: none, footer: none, margin: 80pt, {
    set par(justify: false)
    set text(font: sans, hyphenate: false)
    emblem(logo, 240pt, 64pt)
    v(1fr)
    line(length: 70pt, stroke: 4pt + rgb("#e69f00"))
    v(10pt)
    text(size: if title.len() > 60 { 21pt } else { 30pt }, weight: "bold", fill: ink, title)
    v(4pt)
    text(size: 14pt, subtitle)
    v(2fr)
    for line in credits { par(text(size: 11pt, line)) }
    text(size: 9pt, fill: muted, imprint)
  })
}

// A brief has this in place of a cover.
#let masthead(title, subtitle, imprint, credits, authors, logo) = {
  set document(title: title, author: authors)
  report-title.update(title)
  brief-title.update(subtitle)
  set par(justify: false, spacing: 0.8em)
  set text(font: sans, hyphenate: false)
  grid(columns: (1fr, auto), column-gutter: 16pt, {
    par(text(size: if title.len() > 32 { 16pt } else { 24pt }, weight: "bold", fill: ink, title))
    par(text(size: 12pt, subtitle))
    par(text(size: 8pt, fill: muted, (..credits, imprint).join(" · ")))
  }, emblem(logo, 130pt, 48pt))
  line(length: 100%, stroke: 2pt + rgb("#e69f00"))
  v(-12pt)
}

// What follows the main text starts a page with a divider, and is in smaller type.
#let annex(body) = {
  pagebreak(weak: true)
  set text(size: 9.5pt)
  show heading.where(level: 1): set text(size: 12pt)
  show heading.where(level: 2): set text(size: 9.5pt)
  show <annex>: it => block(width: 100%, fill: ink, inset: (x: 18pt, top: 70pt, bottom: 18pt), below: 14pt, {
    text(font: sans, size: 26pt, weight: "bold", fill: white, it.body)
  })
  body
}

// The summary, shrunk as far as it takes to fit one page.
#let first-page(body) = {
  layout(page => {
    let content(ratio) = block(width: page.width / ratio, {
      set text(size: 10pt)
      set list(spacing: 0.8em)
      body
    })
    let fits = (1, 0.95, 0.9, 0.85, 0.8, 0.75).find(r => measure(content(r)).height * r < page.height - 4pt)
    if fits == none { body } else { scale(fits * 100%, origin: top + left, reflow: true, content(fits)) }
  })
  pagebreak(weak: true)
}

#let contents(title) = {
  show outline.entry.where(level: 1): set text(weight: "bold")
  show outline.entry.where(level: 1): set block(above: 0.9em)
  show link: set text(fill: black)
  show outline.entry: it => {
    if query(selector(<annex>).before(it.element.location(), inclusive: false)).len() == 0 { return it }
    show text: set text(size: 9pt, weight: "regular", fill: muted)
    v(if it.element.at("label", default: none) == <about> { 1.4em } else { 0.55em }, weak: true)
    it
  }
  context {
    let entries = query(heading.where(outlined: true)).filter(it => it.level <= 2)
    outline(title: title, depth: if entries.len() > 48 { 1 } else { 2 })
  }
  pagebreak(weak: true)
}

#let note(words) = block(width: 100%, above: 5pt, align(left, {
  set par(justify: false, leading: 0.45em)
  text(size: 8pt, fill: muted, words)
}))

#let finding(words) = block(width: 100%, breakable: false, inset: (left: 9pt, y: 3pt), stroke: (left: 2pt + ink), words)

#let lead-in(words) = block(sticky: true, finding(words))

#let caveat(label, words) = block(
  width: 100%, breakable: false, inset: 7pt, fill: rgb("#fdf5e3"), radius: 2pt,
  text(size: 9.5pt)[#strong(label + ".") #words],
)

#let pointer(words, name, anchor) = par[#words #link(label(anchor), name).]

#let csv-file(title, file) = par[#title: #link(file, file).]

#let plot(file, alt, source, share) = block(breakable: false, width: 100%, {
  align(center, image(file, alt: alt, width: share * 498pt))
  note(source)
})

// `columns` holds each column's width and alignment; the first of `rows` is the header.
#let data-table(size, columns, source, rows) = block(breakable: rows.len() > 20, width: 100%, align(left, {
  show table: set text(size: size)
  block(below: 0pt, table(
    columns: columns.map(it => it.first()),
    align: (x, y) => columns.at(x).last() + if y == 0 { bottom } else { top },
    inset: (x: 0.5 * size, y: 0.36 * size),
    fill: (_, y) => if calc.even(y) and y > 0 { luma(245) },
    stroke: (_, y) => if y == 0 { (top: 0.7pt, bottom: 0.4pt) },
    table.header(..rows.first().map(strong)),
    ..rows.slice(1).flatten(),
    table.hline(stroke: 0.7pt),
    // In the table, so that it never starts a page alone. A sticky table of many pages would leave blank ones.
    table.footer(repeat: false, table.cell(colspan: columns.len(), fill: none, inset: (x: 0pt, top: 5pt, bottom: 0pt), box(width: 498pt, note(source)))),
  ))
}))

// Typst lets rows overlap or leave the page without a word. This makes either an error, and too many pages.
#let check-pages(most) = context {
  assert(most == none or counter(page).final().first() <= most, message: "the brief is longer than " + repr(most) + " pages")
  let last = none
  for row in query(<table-row>) {
    let place = row.location().position()
    let piled = last != none and row.value == last.row + 1 and place.page == last.page and place.y <= last.y
    assert(
      not piled and place.y < page.height - 50pt,
      message: "a table loses rows on page " + str(place.page) + " of the PDF",
    )
    last = (row: row.value, page: place.page, y: place.y)
  }
}
