// Moving about the grids, and typing in them, as in a spreadsheet.

const $ = (id) => document.getElementById(id);
const editor = $("editor");
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

let editing = null; // the place of the cell under the editor
let described = null; // and of the one that the bar describes

// A place outlives its cell, which is replaced whenever the page is drawn.
export function placeOf(element) {
  const cell = element?.closest?.("[role=grid] td");
  if (!cell) return element?.id ? { id: element.id } : null;
  const [row, column] = [cell.parentElement.rowIndex, cell.cellIndex];
  const ratio = cell.matches(".ratio") && cell.dataset.do;
  return { grid: cell.closest("table").id, row, column, name: cell.dataset.select, ratio };
}

export function elementAt(place) {
  if (!place) return null;
  if (place.id) return $(place.id);
  const table = $(place.grid);
  if (place.name) return cellNamed(place.name, table ?? document);
  // Leaving a ratio out can bring an older row into the table, above it.
  const ratios = place.ratio && table ? [...table.querySelectorAll(".ratio")] : [];
  const same = ratios.find((cell) => cell.dataset.do === place.ratio);
  return same ?? table?.rows[place.row]?.cells[place.column];
}

export function cellNamed(name, within = document) {
  return [...within.querySelectorAll("[data-select]")].find((c) => c.dataset.select === name);
}

export function focusOn(cell, options) {
  if (!cell) return;
  if (cell.matches("td")) {
    for (const other of cell.closest("table").querySelectorAll("td[tabindex='0']")) {
      other.tabIndex = -1;
    }
    cell.tabIndex = 0;
  }
  cell.focus(options);
}

// After the page is drawn: give Tab a way into each grid, and keep the editor on its cell.
export function settle() {
  for (const table of document.querySelectorAll("[role=grid]")) {
    const first = table.querySelector("[data-select]") ?? table.querySelector("td");
    if (first && !table.querySelector("td[tabindex='0']")) first.tabIndex = 0;
  }
  describe(elementAt(described));
  if (editing) elementAt(editing) ? cover(elementAt(editing)) : close();
}

export function edit(cell, text) {
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  editing = placeOf(cell);
  cover(cell);
  editor.hidden = false;
  editor.value = text;
  editor.focus();
}

export const isEditing = () => editing !== null;

function cover(cell) {
  const box = cell.getBoundingClientRect();
  const width = Math.max(box.width, 90);
  Object.assign(editor.style, {
    left: `${box.right - width}px`,
    top: `${box.top}px`,
    width: `${width}px`,
    height: `${box.height}px`,
  });
}

function close() {
  editing = null;
  editor.hidden = true;
}

function beside(cell, down, across) {
  const row = cell.closest("table").rows[cell.parentElement.rowIndex + down];
  const next = row?.cells[cell.cellIndex + across];
  return next?.matches("td") ? next : null;
}

function describe(cell) {
  described = placeOf(cell);
  const { label, about, comment, confirm } = cell?.dataset ?? {};
  $("bar-label").textContent = label ?? "";
  $("bar-about").textContent = $("bar-about").title = about ?? "";
  Object.assign($("bar-comment"), { hidden: !comment, href: comment ?? "" });
  $("bar-confirm").hidden = !confirm;
  $("bar-confirm").dataset.do = confirm ?? "";
}

// A block from a spreadsheet. It is taken whole, or not at all.
function pasted(cell, text) {
  const figures = {};
  const rows = text.replace(/\r?\n$/, "").split(/\r?\n/);
  for (const [down, row] of rows.entries()) {
    for (const [across, figure] of row.split("\t").entries()) {
      if (!figure.trim()) continue;
      const name = beside(cell, down, across)?.dataset.select;
      if (!name) return null;
      figures[name] = figure;
    }
  }
  return figures;
}

// `select(figures, place, typed)` asks for selections, and `refuse(text, place)` says why not.
export function listen({ select, refuse }) {
  const cellOf = (event) => event.target.closest?.("[role=grid] td");

  function commit(step) {
    const [place, text] = [editing, editor.value];
    const cell = elementAt(place);
    close();
    if (cell && step) focusOn(beside(cell, ...step) ?? cell);
    if (editor.dataset.untouched !== text) select({ [place.name]: text }, place, text);
  }

  function open(cell, text) {
    // A figure that is only looked at in the editor is not thereby selected.
    if (text === undefined) editor.dataset.untouched = cell.textContent;
    else delete editor.dataset.untouched;
    edit(cell, text ?? cell.textContent);
    if (text === undefined) editor.select();
  }

  editor.addEventListener("keydown", (event) => {
    const back = event.shiftKey ? -1 : 1;
    const steps = { Enter: [0, 0], Tab: [0, back], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
    if (event.key === "Escape") {
      const cell = elementAt(editing);
      close();
      focusOn(cell);
    } else if (event.key in steps) {
      const below = beside(elementAt(editing), back, 0);
      commit(event.key === "Enter" && below?.dataset.select ? [back, 0] : steps[event.key]);
    } else return;
    event.preventDefault();
  });
  editor.addEventListener("blur", () => editing && document.hasFocus() && commit());
  document.addEventListener("scroll", () => editing && cover(elementAt(editing)), true);
  document.addEventListener("focusin", (event) => cellOf(event) && describe(cellOf(event)));
  document.addEventListener("mousedown", (event) => {
    if (cellOf(event)) focusOn(cellOf(event), { preventScroll: true });
  });
  document.addEventListener("dblclick", (event) => {
    if (cellOf(event)?.dataset.select) open(cellOf(event));
  });

  document.addEventListener("keydown", (event) => {
    const cell = cellOf(event);
    if (!cell || event.ctrlKey || event.metaKey || event.altKey) return;
    const { key } = event;
    const name = cell.dataset.select;
    const row = cell.parentElement.cells;
    const next = key === "Tab" && beside(cell, 0, event.shiftKey ? -1 : 1);
    if (key in STEPS) focusOn(beside(cell, ...STEPS[key]));
    else if (next) focusOn(next);
    else if (key === "Home" || key === "End") focusOn(row[key === "Home" ? 0 : row.length - 1]);
    else if (name && (key === "Enter" || key === "F2")) open(cell);
    else if (name && (key === "Delete" || key === "Backspace")) select({ [name]: "" }, placeOf(cell));
    else if (name && key.length === 1) open(cell, key.trim());
    else if (key === "Enter" || key === " ") (cell.querySelector("a") ?? cell).click();
    else return;
    event.preventDefault();
  });

  document.addEventListener("copy", (event) => {
    const cell = document.activeElement.closest("[role=grid] td");
    if (!cell || !getSelection().isCollapsed) return;
    event.clipboardData.setData("text/plain", cell.textContent);
    event.preventDefault();
  });
  document.addEventListener("paste", (event) => {
    const cell = document.activeElement.closest("[role=grid] td");
    if (!cell) return;
    event.preventDefault();
    const figures = pasted(cell, event.clipboardData.getData("text/plain"));
    if (figures) select(figures, placeOf(cell));
    else refuse("Some of those figures would land on cells that cannot be selected.", placeOf(cell));
  });
  return { describe };
}
