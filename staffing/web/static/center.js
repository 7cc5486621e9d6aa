// The page Center: job.toml as forms. Each change is saved at once, and the server checks it.

import { $, $$, announce, api, button, capital, fill, h, sentences } from "./common.js";
import { at, id, isTable, job, listed, set, text } from "./fields.js";
import { peopleSection } from "./people.js";
import { SECTIONS } from "./sections.js";

let saving = Promise.resolve();
let waiting = 0;
let isPointerDown = false;
let isDrawing = false;
let isStale = false; // the page is older than `job.state`

/** Save changes one after another. `body` may be a function, which sees the job as it is by then. */
job.save = (body, method = "PATCH", path = "/job") => {
  waiting++;
  $("#saved").textContent = "Saving…";
  saving = saving.then(async () => {
    try {
      const changes = typeof body === "function" ? body() : body;
      job.state = await api(method, path, { version: job.state.version, ...changes });
      isStale = true;
      announce();
      if (waiting === 1) $("#saved").textContent = "Saved";
    } catch (error) {
      $("#saved").textContent = "Not saved";
      announce(error);
    }
    waiting--;
    redraw();
  });
  return saving;
};

function entry(section, key) {
  const others = Object.keys(isTable(at(key)) ? at(key) : {}).filter((name) => !section.known.includes(name));
  const title = section.noun && `${section.noun} ${at([...key, "name"]) ?? key[1] + 1}`;
  return h(
    "div.entry",
    { "data-key": id(key), role: "group", "aria-label": title || section.title },
    h("div.fields", {}, section.fields(key), others.map((name) => text([...key, name], capital(name.replaceAll("_", " "))))),
    title && button("✕", () => set(key, null), { "aria-label": `Remove ${title}`, title: "Remove" }, "quiet.remove"),
  );
}

function sectionOf(section) {
  const { key, title, lead, noun, added } = section;
  const add = () => job.save(() => ({ edits: [{ key: [key, listed(at([key])).length], value: added() }] }));
  return h(
    "section",
    { "data-key": noun && id([key]) },
    h("h2", {}, title),
    h("p.lead", {}, lead),
    noun ? listed(at([key])).map((_, n) => entry(section, [key, n])) : entry(section, [key]),
    noun && h("p.buttons", {}, button(`Add a ${noun}`, add, { "data-id": `add ${key}` })),
  );
}

/** The element for a key, or else for the nearest key above it. */
function placeOf(key, kinds = "") {
  for (let size = key.length; size > 0; size--) {
    const place = $(`${kinds}[data-key="${CSS.escape(id(key.slice(0, size)))}"]`);
    if (place) return place;
  }
  return null;
}

function showMistakes() {
  return job.state.mistakes.map((mistake, n) => {
    const cell = $$("[data-place]").find((one) => mistake.source.endsWith(one.dataset.place));
    const place = cell ?? placeOf(mistake.key);
    if (!place) return mistake.text;
    const isField = cell || place.matches(".field");
    place.append(h("p.mistake", { id: `mistake-${n}` }, capital(mistake.message)));
    for (const control of isField ? $$("input, select", place) : []) {
      control.setAttribute("aria-invalid", "true");
      control.setAttribute("aria-describedby", `mistake-${n}`);
    }
    return h("a", { href: `#mistake-${n}` }, mistake.text);
  });
}

function showAssumptions() {
  for (const { line, key, text: words } of job.state.assumptions) {
    // Earlier changes may move its line before this one is sent.
    const current = () => job.state.assumptions.find((one) => one.text === words && id(one.key) === id(key));
    const confirm = () => job.save(() => ({ checked: current() ? [current().line] : [] }));
    const mark = h("p.assumed", {}, h("b", {}, "Assumed"), h("span", {}, words), button("Mark as checked", confirm, { "aria-label": `Mark as checked: ${words}`, "data-id": `line ${line}` }, "quiet"));
    const place = placeOf(key, ":is(.entry, section)") ?? $("#verdict");
    if (place.matches("section")) $(".lead", place).after(mark);
    else place.append(mark);
  }
}

/** Text that was edited and not saved stays, with the version that it was edited from. */
function showText() {
  const area = $("#text");
  if (area.value !== area.defaultValue && area.value !== job.state.text) return;
  area.value = area.defaultValue = job.state.text;
  area.dataset.version = job.state.version;
}

function draw() {
  const { data, version, summary, notes, assumptions } = job.state;
  fill($("#verdict"));
  fill($("#form"), data && [SECTIONS.map(sectionOf), peopleSection()]);
  $("#source").hidden = !version;
  $("#source details").open ||= !data;
  showText();
  if (!version) return fill($("#verdict"), h("p.empty", {}, "There is no job yet. ", h("a", { href: "/" }, "Start from your calls"), "."));
  const open = assumptions.length ? ` Assumptions to check: ${assumptions.length}, marked in yellow.` : "";
  fill(
    $("#verdict"),
    sentences(showMistakes(), "warnings"),
    summary && h("p.notes.fine", {}, h("b", {}, "Ready to run. "), `${capital(summary)}.${open}`),
    sentences(notes.filter((note) => note.includes("Warning: "))),
    notes.length > 0 && h("details", {}, h("summary", {}, h("b", {}, "Notes"), "How the tables and the shifts were read"), sentences(notes)),
  );
  showAssumptions();
}

/** Draw anew without disturbing a click, the focus, what is being typed or the scrolling. */
function redraw() {
  if (!isStale || waiting || isPointerDown) return;
  isStale = false;
  const old = document.activeElement;
  const isTyping = old.matches("#form input:not([type])");
  const typing = isTyping && { value: old.value, isNew: old.value !== old.dataset.sent && old.value !== old.defaultValue, range: [old.selectionStart, old.selectionEnd] };
  const top = old.getBoundingClientRect().top;
  const people = $(".people") ?? {};
  const scrolled = [people.scrollLeft ?? 0, people.scrollTop ?? 0];
  isDrawing = true;
  draw();
  isDrawing = false;
  $(".people")?.scrollTo(...scrolled);
  const now = old.dataset.id && $(`[data-id="${CSS.escape(old.dataset.id)}"]`);
  if (!now) return;
  now.focus({ preventScroll: true });
  scrollBy(0, now.getBoundingClientRect().top - top);
  if (!typing) return;
  if (typing.isNew) {
    now.value = typing.value;
    // The browser reports no change for a value that a script has set.
    const send = () => now.value !== now.dataset.sent && now.dispatchEvent(new Event("change"));
    now.addEventListener("blur", send);
    now.addEventListener("keydown", (event) => event.key === "Enter" && send());
  }
  now.setSelectionRange(...typing.range);
}

addEventListener("change", (event) => {
  // Taking a field away while somebody types in it counts as a change too.
  if (isDrawing) event.stopPropagation();
  else event.target.dataset.sent = event.target.value;
}, true);
addEventListener("pointerdown", (event) => (isPointerDown = !event.target.matches("select")));
for (const kind of ["pointerup", "pointercancel"]) {
  addEventListener(kind, () => setTimeout(() => {
    isPointerDown = false;
    redraw();
  }));
}
// A link waits for the changes that are still on their way.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='/']");
  if (!link || !waiting) return;
  event.preventDefault();
  saving.then(() => $("#saved").textContent === "Saved" && location.assign(link.href));
});
addEventListener("beforeunload", (event) => waiting && event.preventDefault());
$("#save").onclick = () => job.save({ text: $("#text").value, version: $("#text").dataset.version }, "PUT");

job.state = await api("GET", "/job");
draw();
document.body.dataset.ready = "";
