// Sets the report that `render_pdf` passes as JSON. Its strings are only ever shown, never
// evaluated. Column widths arrive worked out, so nothing here has to be measured.

#let report = json(bytes(sys.inputs.report))
#let size = report.size * 1pt
#let small = report.small * 1pt
#let (top-edge, bottom-edge, row-padding) = (0.72, 0.2, 1.85pt)
#let grey = luma(50)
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
  top-edge: top-edge * 1em,
  bottom-edge: -bottom-edge * 1em,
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
  margin: (x: (612 - report.width) / 2 * 1pt, top: 58pt, bottom: 54pt),
  footer: running-footer,
)

// Headings

#show heading.where(level: 1): it => block(below: 14pt, sticky: true, text(size: 14pt, it.body))
#show heading.where(level: 3): it => block(
  below: 5pt,
  sticky: true,
  text(size: 10pt, style: "italic", it.body),
)
#show heading.where(level: 2): it => block(below: 6pt, sticky: true, text(size: 10.5pt, it.body))

#let numbered(number, title) = if number in ("", title) { title } else {
  number + "\u{2002}" + title
}

#let subheading(number, title, outlined: true) = if number + title != "" {
  heading(level: 2, outlined: outlined, bookmarked: true, numbered(number, title))
}

#let lesser-heading(title) = heading(level: 3, outlined: false, bookmarked: true, title)

// Tables

#let entry(given) = if type(given) == str { given } else {
  let (words, bold, struck, mark) = given
  let body = if bold { strong(words) } else { words }
  if struck { body = strike(stroke: 0.6pt, offset: -0.3em, extent: 1pt, body) }
  body
  // The mark takes no width, so that the digits of a column stay in line.
  if mark != "" { box(width: 0pt, align(left, text(size: small, mark))) }
}

#let column-headings(given, overleaf) = {
  let set-heading(words) = text(size: small, strong(words))
  let headings = given.headings.map(set-heading)
  let groups = ()
  let x = 0
  for (words, span) in given.groups {
    let body = if words == "" { if x == 0 { overleaf } } else {
      block(width: 100%, stroke: (bottom: 0.3pt + grey), inset: (bottom: 2pt), set-heading(words))
    }
    let inset = (top: 3pt, bottom: 0pt, left: 6pt, right: 2pt)
    groups.push(grid.cell(x: x, y: 0, colspan: span, inset: inset, align: center + bottom, body))
    x += span
  }
  if groups == () { headings.first() = overleaf + headings.first() }
  let row = if groups == () { 0 } else { 1 }
  let under = grid.cell.with(y: row, align: bottom, stroke: (bottom: 0.4pt + black))
  grid.header(
    grid.hline(stroke: rule),
    ..groups,
    ..headings.enumerate().map(((x, words)) => under(x: x, words)),
  )
}

// Notes as a last row. An unbreakable cell in a column of no width ties it to the row above.
// These cells are placed first, so that the figures flow around them.
#let notes-row(given, top-rows, notes) = {
  let (x, y) = (given.widths.len(), top-rows + given.rows.len())
  let body = block(width: report.width * 1pt, notes)
  let blank = grid.cell.with(x: x, inset: 0pt)
  (
    grid.cell(x: 0, y: y, colspan: x, inset: (x: 0pt, top: 5pt), align: left, fill: none, body),
    blank(y: y - 1, rowspan: 2, breakable: false)[],
    ..range(top-rows, y - 1).map(row => blank(y: row)[]),
  )
}

// Styles are given by column wherever they can be: a function would be called for every cell.
#let figures(given, whole-rows, overleaf: none, notes: none) = {
  let (size, padding) = (given.size * 1pt, given.padding * 1pt)
  let one-line = (top-edge + bottom-edge) * size + 2 * row-padding
  set text(size: size)
  set grid.cell(breakable: not whole-rows)
  let top-rows = if given.headings == () { 0 } else if given.groups == () { 1 } else { 2 }
  let note = given.kinds.position(kind => kind == "note")
  let cells((row, gaps)) = {
    let cells = row.map(entry)
    if note != none { cells.at(note) = text(small, fill: grey, baseline: 0.7pt, cells.at(note)) }
    for (start, end) in given.runs {
      let run = cells.at(start)
      for x in range(start + 1, end) { run += h(gaps.at(x) * 1pt) + cells.at(x) }
      if end - start > 1 { run = grid.cell(colspan: end - start, run) }
      (run,)
    }
  }
  let heights = given.one_line.map(is-short => if is-short { one-line } else { auto })
  let (shaded_rows, shaded_columns) = given
  grid(
    columns: given.widths.map(width => width * 1pt) + if notes != none { (0pt,) },
    rows: (auto,) * top-rows + heights + if notes != none { (auto,) },
    inset: given.indents.map(indent => (left: indent * 1pt, right: padding, y: row-padding)),
    align: given.kinds.map(kind => if kind == "figure" { right } else { left }),
    fill: if shaded_rows + shaded_columns != () {
      (x, y) => if y >= top-rows and (y - top-rows in shaded_rows or x in shaded_columns) { shade }
    },
    if top-rows > 0 { column-headings(given, overleaf) } else { grid.hline(stroke: rule) },
    ..if notes != none { notes-row(given, top-rows, notes) },
    ..given.rows.zip(given.gaps).map(cells).intersperse(grid.hline(stroke: hairline)).flatten(),
    grid.hline(stroke: rule),
  )
}

#let beneath(given) = {
  set text(size: small)
  set par(spacing: 0.5em)
  if given.derivations != () {
    let note((words, width)) = box(width: width * 1pt - 0.01pt, par(hanging-indent: 14pt, words))
    par(leading: 0.4em, text(fill: grey, given.derivations.map(note).join()))
  }
  if given.legend != () {
    par(given.legend.map(((mark, meaning)) => (mark + " " + meaning).trim()).join("\u{2003}"))
  }
  for words in given.notes { par(words) }
}

#let exhibit-table(given, in-memorandum) = block(above: 14pt, breakable: not given.whole, {
  let name = if given.number == "" { given.title } else { given.number }
  let continued = text(size: small, emph(name + ", continued"))
  // Notes follow their table's last row, and never start a page: a whole grid sticks to them,
  // and a grid that breaks takes them as its last row.
  let tied = given.short_notes and given.whole_grids.last(default: true) == false
  if in-memorandum { lesser-heading(given.title) } else {
    subheading(given.number, given.title, outlined: report.lists_tables and given.number != "")
  }
  for (n, (part, whole)) in given.grids.zip(given.whole_grids).enumerate() {
    let sticky = whole and n + 1 == given.grids.len() and given.short_notes
    block(above: 8pt, below: 5pt, breakable: not whole, sticky: sticky, {
      if n > 0 { block(below: 3pt, sticky: true, continued) }
      if whole { figures(part, true) } else {
        // The header repeats on each page. After the first, it names its table just above.
        // Only the header asks for pages, since whatever does is set again once they are known.
        [#metadata(none)<long-grid>]
        let overleaf = place(top + left, dx: -4pt, dy: -12.5pt, context {
          let start = query(selector(<long-grid>).before(here())).last().location()
          if here().page() > start.page() { box(width: report.width * 1pt, continued) }
        })
        let notes = if tied and n + 1 == given.grids.len() { beneath(given) }
        figures(part, given.whole_rows, overleaf: overleaf, notes: notes)
      }
    })
  }
  if not given.short_notes { beneath(given) } else if not tied {
    block(above: 5pt, width: 100%, breakable: false, beneath(given))
  }
})

// Prose and charts

#let prose(given, in-memorandum, sticky: false) = {
  let above = if given.lesser or given.title == "" { 11pt } else { 16pt }
  // A short section stays on one page, so that a signature is not parted from what it signs.
  let whole = in-memorandum and given.short and not given.lesser
  let sticky = sticky or given.paragraphs == ()
  block(above: above, width: 100%, sticky: sticky, breakable: not whole, {
    if given.lesser { lesser-heading(given.title) } else {
      show heading: it => block(below: 7pt, sticky: true, {
        text(if in-memorandum { 12pt } else { 10.5pt }, it.body)
      })
      subheading("", given.title, outlined: in-memorandum)
    }
    set par(leading: 0.36em)
    if given.bullets { list(spacing: 0.65em, indent: 2pt, ..given.paragraphs) } else {
      for words in given.paragraphs { par(words) }
    }
  })
}

#let picture(given, _) = block(above: 14pt, breakable: false, grid(
  columns: (1fr,) * given.charts.len(),
  column-gutter: 12pt,
  row-gutter: 5pt,
  ..given.charts.map(((title, _)) => {
    if given.charts.len() > 1 { text(size: size, strong(title)) } else {
      subheading("", title, outlined: false)
    }
  }),
  ..given.charts.map(((title, svg)) => image(bytes(svg), format: "svg", width: 100%, alt: title)),
))

// One line takes no height, and so hangs into the margin sooner than start a page of its own.
#let closing-note(words) = context {
  let body = text(size: small, emph(words))
  if measure(body).width > report.width * 1pt { block(above: 9pt, body) } else {
    block(above: 0pt, width: 100%, height: 0pt, place(dy: 9pt, body))
  }
}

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
  show outline.entry.where(level: 1): set block(above: 7pt)
  show outline.entry.where(level: 1): strong
  show outline.entry.where(level: 2): set text(size: size)
  show outline.entry.where(level: 2): set block(above: 2.5pt)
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

// The summary and the memorandum have pages of their own. The exhibits run on,
// so that a short one wastes no paper.
#let alone = not report.cover and report.sections.len() == 1

#let on-this-page = context if not alone {
  let page = here().page()
  let starts = query(<section>).filter(start => start.location().page() <= page)
  let own = starts.filter(start => start.location().page() == page)
  let is-fresh = own != () and own.first().location().position().y < 64pt
  let shown = starts.slice(calc.max(starts.len() - own.len() - int(not is-fresh), 0))
  let names = shown.map(start => start.value)
  if names != () { (names.first(), names.last()).dedup().join(" to ") }
}

#set page(header: running-header(on-this-page))

#for (n, section) in report.sections.enumerate() {
  if n == 0 and not report.cover { title-block }
  let follows-prose = n > 0 and report.sections.at(n - 1).part in ("summary", "memorandum")
  if n > 0 and (section.starts_page or follows-prose and report.cover) {
    pagebreak(weak: true)
  }
  if not alone {
    let named = section.title.starts-with(section.name) or section.part == "memorandum"
    let title = if named { section.title } else { section.name + ":\u{2002}" + section.title }
    block(above: 27pt, below: 10pt, sticky: true, [#metadata(section.name)<section>#heading(title)])
  } else if section.title != report.title { heading(section.title) }
  let setters = (table: exhibit-table, prose: prose, picture: picture)
  for (place, given) in section.blocks.enumerate() {
    // A line that opens an exhibit stays with its first table, and so the title does too.
    let opens = place == 0 and section.blocks.len() > 1 and given.kind == "prose"
    if opens and given.title == "" and section.part in ("exhibit", "appendix") {
      prose(given, false, sticky: true)
    } else { setters.at(given.kind)(given, section.part == "memorandum") }
  }
  if section.elsewhere != "" { closing-note(section.elsewhere) }
}
