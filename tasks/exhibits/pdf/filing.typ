// Sets the report that `render_pdf` passes as JSON. Its strings are only ever shown, never
// evaluated. Column widths arrive worked out, so nothing here has to be measured.

#let report = json(bytes(sys.inputs.report))
#let size = report.size * 1pt
#let small = report.small * 1pt
#let grey = luma(70)
#let shade = luma(234)
#let rule = 0.7pt + black
#let hairline = 0.25pt + luma(205)
#let marks = report.marks.join("  ·  ", default: "")

#set document(title: report.title, description: report.subtitle, date: none)
#set text(
  font: report.fonts,
  fallback: false,
  size: 10pt,
  lang: "en",
  region: "US",
  ligatures: false,
  hyphenate: false,
  top-edge: 0.72em,
  bottom-edge: -0.2em,
)
#set par(leading: 0.28em, spacing: 0.8em)

// Pages

// Words that would need more than three lines of a margin shrink, and are never cut.
#let running(words, corner, ..look) = context {
  let body = words.replace("\n", " ")
  let lines = measure(text(size: small, body)).width / 420pt
  let fitted = if lines > 2.5 { small * calc.sqrt(2.5 / lines) } else { small }
  block(width: 100%, ..look, grid(
    columns: (1fr, auto),
    column-gutter: 12pt,
    text(size: fitted, body),
    text(size: small, corner),
  ))
}

#let running-header(place) = running(
  (report.title, report.subtitle).filter(name => name != "").join("  ·  ", default: ""),
  strong(place),
  stroke: (bottom: 0.4pt + grey),
  inset: (bottom: 4pt),
)

#let running-footer = text(weight: "bold", running(
  marks,
  text(weight: "regular", context {
    [Page #counter(page).display() of #counter(page).final().first()]
  }),
  stroke: (top: 0.4pt + grey),
  inset: (top: 4pt),
))

#set page(
  paper: "us-letter",
  margin: (x: (612 - report.width) / 2 * 1pt, top: 72pt, bottom: 66pt),
  footer: running-footer,
)

// Headings

#show heading.where(level: 1): it => block(below: 14pt, sticky: true, text(size: 15pt, it.body))
#show heading.where(level: 2): it => block(below: 6pt, sticky: true, text(size: 10.5pt, it.body))

#let numbered(number, title) = if number in ("", title) { title } else {
  number + "\u{2002}" + title
}

#let subheading(number, title, outlined: true) = if number + title != "" {
  heading(level: 2, outlined: outlined, bookmarked: true, numbered(number, title))
}

// Tables

#let entry(given) = if type(given) == str { given } else {
  let (words, bold, struck, mark) = given
  let body = if bold { strong(words) } else { words }
  if struck { body = strike(stroke: 0.6pt, offset: -0.3em, extent: 1pt, body) }
  body
  // The mark takes no width, so that the digits of a column stay in line.
  if mark != "" { box(width: 0pt, align(left, text(size: small, mark))) }
}

#let figures(given, whole-rows, overleaf: none) = {
  set text(size: size)
  set grid.cell(breakable: not whole-rows)
  let top-rows = if given.headings == () { 0 } else if given.spanner == "" { 1 } else { 2 }
  let side(x) = if given.kinds.at(x) == "figure" { right } else { left }
  let note = given.kinds.position(kind => kind == "note")
  let headings = given.headings.map(words => text(size: small, strong(words)))
  if top-rows == 2 {
    let spanned = given.widths.len() - given.stub
    let spanner = text(size: small, emph(given.spanner))
    let cell = grid.cell.with(inset: (top: 3.5pt, bottom: 0pt))
    headings = (
      cell(colspan: given.stub, overleaf),
      cell(colspan: spanned, align: if spanned == 1 { right } else { center }, spanner),
      ..headings,
    )
  } else if top-rows == 1 { headings.first() = overleaf + headings.first() }
  let cells(row) = {
    let cells = row.map(entry)
    if note != none { cells.at(note) = pad(top: 0.7pt, text(small, fill: grey, cells.at(note))) }
    cells
  }
  grid(
    columns: given.widths.map(width => width * 1pt),
    inset: (x, y) => (left: given.indents.at(x) * 1pt, right: report.padding * 1pt, y: 2.6pt),
    align: (x, y) => side(x) + if y < top-rows { bottom } else { top },
    fill: (x, y) => if y >= top-rows and (
      y - top-rows in given.shaded_rows or x in given.shaded_columns
    ) { shade },
    stroke: (x, y) => (
      top: if y == 0 { rule },
      bottom: if y == top-rows - 1 { 0.4pt + black } else if y >= top-rows { hairline },
    ).pairs().filter(((_, line)) => line != none).to-dict(),
    ..if top-rows > 0 { (grid.header(..headings),) },
    ..given.rows.map(cells).flatten(),
    grid.hline(stroke: rule),
  )
}

#let beneath(given) = {
  set text(size: small)
  set par(hanging-indent: 14pt, spacing: 0.42em)
  for words in given.derivations { par(text(fill: grey, words)) }
  if given.legend != () {
    par(given.legend.map(((mark, meaning)) => (mark + " " + meaning).trim()).join("\u{2003}"))
  }
  for words in given.notes { par(words) }
}

#let exhibit-table(given) = block(above: 18pt, breakable: not given.whole, {
  let name = if given.number == "" { given.title } else { given.number }
  let continued = text(size: small, emph(name + ", continued"))
  subheading(given.number, given.title)
  for (n, (part, whole)) in given.grids.zip(given.whole_grids).enumerate() {
    block(above: 8pt, below: 5pt, breakable: not whole, {
      if n > 0 { block(below: 3pt, sticky: true, continued) }
      if whole { figures(part, true) } else {
        context {
          // The header repeats on each page. After the first, it names its table just above.
          let first-page = here().page()
          let overleaf = place(top + left, dx: -4pt, dy: -13pt, context {
            if here().page() > first-page { box(width: report.width * 1pt, continued) }
          })
          figures(part, given.whole_rows, overleaf: overleaf)
        }
      }
    })
  }
  beneath(given)
})

// Prose and charts

#let prose(given) = block(above: 16pt, width: 100%, {
  subheading("", given.title, outlined: false)
  set par(leading: 0.36em)
  if given.bullets { list(spacing: 0.65em, indent: 2pt, ..given.paragraphs) } else {
    for words in given.paragraphs { par(words) }
  }
})

#let picture(given) = block(above: 18pt, breakable: false, {
  subheading("", given.title)
  image(bytes(given.svg), format: "svg", width: 100%, alt: given.title)
})

// Front matter

#let facts(label-side) = grid(
  columns: 2,
  align: (label-side, left),
  column-gutter: 14pt,
  row-gutter: 6pt,
  ..report.facts.map(((label, fact)) => (text(fill: grey, label), fact)).flatten(),
)

#let cover = {
  set align(center)
  v(1.2fr)
  line(length: 100%, stroke: 1.2pt)
  v(16pt)
  par(text(size: 24pt, strong(report.title)))
  v(4pt)
  par(text(size: 14pt, report.subtitle))
  v(16pt)
  line(length: 100%, stroke: 0.4pt)
  v(0.6fr)
  if report.headline != none {
    let (label, amount) = report.headline
    block(fill: shade, inset: (x: 36pt, y: 16pt), {
      par(text(size: 12pt, label))
      par(text(size: 28pt, strong(amount)))
    })
  }
  v(0.6fr)
  block(width: 88%, text(size: 10.5pt, facts(right)))
  v(1fr)
  if marks != "" { block(stroke: rule, inset: 8pt, text(size: 11pt, strong(marks))) }
  v(0.5fr)
}

#let contents = {
  show outline.entry.where(level: 1): set block(above: 9pt, sticky: true)
  show outline.entry.where(level: 1): strong
  show outline.entry.where(level: 2): set text(size: size)
  show outline.entry.where(level: 2): set block(above: 3pt)
  set outline.entry(fill: text(fill: luma(130), repeat(gap: 3pt)[.]))
  heading(outlined: false, bookmarked: true)[Contents]
  outline(title: none, indent: 14pt)
}

#let title-block = block(below: 18pt, {
  par(text(size: 17pt, strong(report.title)))
  if report.subtitle != "" { par(text(size: 11pt, report.subtitle)) }
  facts(left)
  if report.headline != none { par(text(size: 11pt, strong(report.headline.join(": ")))) }
})

// The document

#if report.cover {
  page(cover)
  page(header: running-header("Contents"), contents)
} else if report.sections == () { title-block }

#for (n, section) in report.sections.enumerate() {
  let alone = not report.cover and report.sections.len() == 1
  page(header: running-header(if alone { "" } else { section.name }), {
    if n == 0 and not report.cover { title-block }
    if not alone {
      let named = section.title.starts-with(section.name)
      heading(if named { section.title } else { section.name + ":\u{2002}" + section.title })
    } else if section.title != report.title { heading(section.title) }
    let setters = (table: exhibit-table, prose: prose, picture: picture)
    for given in section.blocks { setters.at(given.kind)(given) }
    if section.elsewhere != "" { block(above: 14pt, text(size: size, emph(section.elsewhere))) }
  })
}
