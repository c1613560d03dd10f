// The page's side of the exchange. The server holds all the state, and draws every region.

import { cellNamed, edit, elementAt, focusOn, isEditing, listen, placeOf, settle } from "./cells.js";

const $ = (id) => document.getElementById(id);
const IDLE_MS = 1500;
const RUNNING_MS = 300;
const LOST = "The workbench does not answer, so that was not done. Start `ratefiling review` " +
  "again, and open the address that it prints. Earlier picks are kept.";

const waiting = []; // actions and visits, which are sent one at a time and in order
const drawn = {};
let last = {};
let isAsking = false;
let timer;
let refusedName; // the selection whose typed figure was last refused

function ask(request = {}) {
  waiting.push({ where: Object.fromEntries(new URLSearchParams(location.search)), ...request });
  document.body.ariaBusy = "true";
  send();
}

async function send() {
  if (isAsking) return;
  clearTimeout(timer);
  const here = Object.fromEntries(new URLSearchParams(location.search));
  const idle = last.has_work ? { may_work: true } : { news: last.news };
  const { where = here, place, typed, then, ...request } = waiting.shift() ?? idle;
  isAsking = true;
  try {
    const body = JSON.stringify({ ...where, stamp: last.stamp, ...request });
    const response = await fetch("exchange", { method: "POST", body });
    if (!response.ok) throw new Error(response.status === 500 ? "failed" : "lost");
    const answer = await response.json();
    // While an action waits, it must be judged by the page on which it was asked for.
    if (answer.regions && (request.do || !waiting.some((next) => next.do))) draw(answer);
    if (answer.refusal) refuse(answer.refusal, place, typed);
    else then?.();
  } catch (error) {
    last.has_work = false;
    refuse(error.message === "failed" ? "That failed. The terminal has the cause." : LOST);
  }
  isAsking = false;
  if (!waiting.length && document.body.ariaBusy === "true") document.body.ariaBusy = "false";
  document.body.classList.toggle("working", Boolean(last.has_work));
  if (waiting.length || last.has_work) send();
  else timer = setTimeout(send, last.is_running ? RUNNING_MS : IDLE_MS);
}

// Replace the regions that differ, and keep the focus, the scrolling and whatever is being typed.
function draw(answer) {
  last = answer;
  const active = document.activeElement;
  const [place, caret] = [placeOf(active), [active.selectionStart, active.selectionEnd]];
  for (const [id, markup] of Object.entries(answer.regions)) {
    if (drawn[id] === markup) continue;
    const before = [...$(id).querySelectorAll("[id]")].map((old) => [
      old, old.scrollLeft, old.scrollTop,
    ]);
    $(id).innerHTML = drawn[id] = markup;
    for (const [old, left, top] of before) carry(old, $(old.id), left, top, old === active);
  }
  if ($("reviewer")) $("reviewer").value ||= localStorage.getItem("reviewer") ?? "";
  if (!active.isConnected && elementAt(place)) {
    focusOn(elementAt(place), { preventScroll: true });
    if (active.matches("input")) elementAt(place).setSelectionRange(...caret);
  }
  document.title = `${$("filing")?.value ?? "ratefiling"} · ${$("page").querySelector("h1")?.textContent ?? ""}`;
  settle();
}

function carry(old, now, left, top, isActive) {
  if (!now) return;
  if (left || top) now.scrollTo(left, top);
  if (old.matches("details")) now.open = old.open;
  if (old.id === "subject") {
    const chosen = [...now.options].find((option) => (option.dataset.value ?? "") === valueOf(old));
    if (chosen && !old.selectedOptions[0].defaultSelected) chosen.selected = true;
  }
  const isUnsent = waiting.some((next) => next.arguments?.reasons?.[old.dataset.reason] !== undefined);
  if (old.matches("input") && (isActive || isUnsent || !old.dataset.reason)) now.value = old.value;
}

function refuse(text, place, typed) {
  const [note, element] = [$("refusal"), elementAt(place)];
  note.textContent = text;
  note.hidden = false;
  refusedName = typed === undefined ? undefined : place.name;
  if (element?.form?.dataset.onChange) element.form.reset();
  element?.scrollIntoView({ block: "nearest", inline: "nearest" });
  const box = element?.getBoundingClientRect() ?? $("bar").getBoundingClientRect();
  const fits = box.bottom + note.offsetHeight + 8 < innerHeight;
  note.style.left = `${Math.max(8, Math.min(box.left, innerWidth - note.offsetWidth - 8))}px`;
  note.style.top = `${fits ? box.bottom + 4 : box.top - note.offsetHeight - 4}px`;
  if (element && typed !== undefined && !isEditing()) {
    edit(element, typed);
    $("editor").select();
    $("editor").dataset.untouched = typed;
  }
}

function act(request, element, more = {}) {
  // Someone who types along a row must still see that an earlier figure was not taken.
  const isTypingOn = more.typed !== undefined && refusedName && refusedName !== more.place.name;
  if (!isTypingOn) $("refusal").hidden = true;
  ask({ ...request, place: placeOf(element), ...more });
}

function visit(address) {
  if (address) history.pushState(null, "", address);
  $("refusal").hidden = true;
  ask({
    then() {
      $("page").scrollTo(0, 0);
      cells.describe(null);
      $("points")?.scrollTo($("points").scrollWidth, 0);
      focusOn(cellNamed(new URLSearchParams(location.search).get("part")));
    },
  });
}

function withFields(request, form) {
  const fields = [...form.elements, $("reviewer")].filter((field) => field?.name);
  const values = fields.map((f) => [f.name, f.selectedOptions ? valueOf(f) : f.value]);
  return { do: request.do, arguments: { ...request.arguments, ...Object.fromEntries(values) } };
}

const valueOf = (list) => list.selectedOptions[0].dataset.value ?? "";

const cells = listen({
  select: (figures, place, typed) =>
    act({ do: "select", arguments: { figures } }, null, { place, typed }),
  refuse,
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='?']");
  const control = event.target.closest("[data-do]");
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    visit(link.href);
  } else if (control && !control.disabled) {
    const toReason = () => $("picks").querySelector("input")?.focus();
    const more = control.matches(".answers") ? { then: toReason } : {};
    act(JSON.parse(control.dataset.do), control, more);
  } else if (!isEditing()) $("refusal").hidden = true;
});

document.addEventListener("input", ({ target }) => {
  if (target.id === "reviewer") localStorage.setItem("reviewer", target.value);
  if (!target.dataset.reason) return;
  const reasons = { [target.dataset.reason]: target.value };
  const latest = waiting.at(-1);
  if (latest?.do === "give_reasons") Object.assign(latest.arguments.reasons, reasons);
  else ask({ do: "give_reasons", arguments: { reasons } });
});

document.addEventListener("change", ({ target }) => {
  const request = target.form?.dataset.onChange;
  if (target.id === "filing") visit(`?${new URLSearchParams({ filing: valueOf(target) })}`);
  else if (request) act(withFields(JSON.parse(request), target.form), target);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const box = event.target.querySelector("input");
  const request = withFields(JSON.parse(event.target.dataset.onSubmit), event.target);
  act(request, box, { then: () => ($(box.id).value = "") });
});

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (key === "escape") $("refusal").hidden = true;
  if (!(event.ctrlKey || event.metaKey)) return;
  if (key === "s") {
    document.activeElement.blur();
    $("to-save")?.click();
  } else if (event.target.matches("input") || !["z", "y"].includes(key)) return;
  else act({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
  event.preventDefault();
});

addEventListener("popstate", () => visit());
addEventListener("beforeunload", (event) => {
  if (waiting.some((next) => next.do) || isEditing()) event.preventDefault();
});
visit();
