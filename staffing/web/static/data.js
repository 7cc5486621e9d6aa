// The page Data: files come in, are read on trial until they look right, and then become the job.

import { chart } from "./charts.js";
import { $, $$, announce, api, capital, fill, framed, h, options, refill, sentences, upload } from "./common.js";

const form = $("#how");
const layout = $("#layout select");
let folder = await api("GET", "/folder");
let roles = {}; // the corrections so far
let isLayoutChosen = false;
let asked = 0; // only the answer to the last question is shown

function showFiles(chosen) {
  const tick = (name) =>
    h("label.tick", {}, h("input", { type: "checkbox", name: "files", value: name, checked: chosen.includes(name) }), name.replace("data/", ""));
  fill($("#files div"), folder.uploads.map(tick));
  fill(form.events, options([["", "None"], ...folder.uploads.map((name) => [name, name.replace("data/", "")])], form.events.value));
  form.hidden = !folder.uploads.length;
  showOptions();
}

function showOptions() {
  const use = form.use.value;
  for (const part of $$("[data-for]")) part.hidden = !part.dataset.for.includes(use);
  $("#renew").hidden = !(folder.job_version && use === "forecast");
  $("#layout").hidden = use === "table";
}

function request() {
  const typed = (field) => (field.closest("[data-for]")?.hidden ? "" : field.value.trim());
  const given = {};
  for (const field of $$("[name*='.']", form).filter(typed)) {
    const [kind, key] = field.name.split(".");
    given[key] = field.type === "number" ? Number(field.value) : typed(field);
    if (kind === "pairs") {
      const pairs = typed(field).split(",").map((pair) => [...pair.split("="), ""].map((word) => word.trim()));
      given[key] = Object.fromEntries(pairs);
    }
  }
  return {
    files: new FormData(form).getAll("files"),
    use: form.use.value,
    layout: layout.value,
    roles,
    start: typed(form.start) || null,
    days: typed(form.days) ? Number(form.days.value) : null,
    holidays: typed(form.holidays) || null,
    events: typed(form.events) || null,
    options: given,
    renew: form.renew.checked,
  };
}

async function read() {
  const question = ++asked;
  $("#reading").hidden = !request().files.length;
  if ($("#reading").hidden) return showOutlook({});
  $("#busy").textContent = "Reading…";
  $("#adopt").disabled = true;
  const reading = await api("POST", "/readings", request()).catch(asReading);
  if (question === asked) show(reading);
}

const asReading = (refusal) => ({
  layout: layout.value, columns: [], warnings: [], notes: [], mistakes: refusal.texts.map((text) => ({ text })),
});

function show(reading) {
  const isGood = !reading.mistakes.length;
  if (!isLayoutChosen || isGood) layout.value = reading.layout;
  $("#busy").textContent = "";
  fill($("#mistakes"), sentences(reading.mistakes.map((one) => one.text), "warnings"));
  const heads = ["Column", "First values", "Read as"].map((words) => h("th.name", {}, words));
  const rows = reading.columns.map((column) => columnRow(column, reading));
  refill($("#columns"), rows.length > 0 && h("table", {}, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, rows)));
  // A forecast's own page has its warnings and notes.
  const warnings = reading.warnings.filter((text) => !reading.page || text.includes("is still read as"));
  fill($("#remarks"), sentences(warnings, "warnings"), !reading.page && sentences(reading.notes));
  const replaces = folder.job_version && !(form.use.value === "forecast" && form.renew.checked);
  $("#summary").textContent = isGood
    ? `${capital(reading.summary)}.${replaces ? " It replaces your center, whose files move to the folder “earlier”." : ""}`
    : "";
  $("#adopt").disabled = !isGood;
  showOutlook(reading);
}

function columnRow(column, reading) {
  const known = reading.roles.map((role) => [role.name, role.words]);
  if (column.role && !known.some(([name]) => name === column.role)) known.push([column.role, capital(column.role)]);
  const list = h(
    "select",
    { "aria-label": `Read ${column.heading} as`, "data-id": column.heading, onchange: () => correct(column, list.value, reading) },
    options([["", reading.mistakes.length ? "Not chosen" : "Not used"], ...known], column.role),
  );
  return h(
    `tr.${column.role ? "" : "unused"}`,
    {},
    h("td.name", {}, h("b", {}, column.heading)),
    h("td.name.examples", {}, column.examples.join("  ·  ")),
    h("td.name", {}, list),
  );
}

/** Take a column from its role, and give it another. */
function correct(column, name, reading) {
  const others = (role) => reading.columns.filter((one) => one.role === role && one !== column).map((one) => one.heading);
  const find = (wanted) => reading.roles.find((role) => role.name === wanted);
  if (find(column.role)) roles[column.role] = others(column.role);
  if (find(name)) roles[name] = [...(find(name).takes_several ? others(name) : []), column.heading];
  column.role = name;
  read();
}

function showOutlook({ page, periods, calls }) {
  const plot = calls?.length && chart("Calls expected in each period", periods, [{ values: calls, style: "area" }]);
  fill($("#outlook"), page ? framed(page, "The forecast") : plot || null);
  $("#outlook").hidden = !(page || plot);
}

async function take(names, start = "") {
  announce();
  folder = await api("GET", "/folder");
  roles = {};
  isLayoutChosen = false;
  form.start.value = start;
  if (names.length === 1 && /forecast/i.test(names[0])) form.use.value = "table";
  else if (form.use.value === "table") form.use.value = "forecast";
  showFiles(names);
  await read();
}

async function send(files) {
  const names = [];
  for (const file of [...files]) names.push(await upload(file, folder.most_upload));
  if (names.length) await take(names);
}

$("#choose").onclick = () => $("#picker").click();
$("#picker").onchange = (event) => send(event.target.files).finally(() => (event.target.value = ""));
$("#sample").onclick = async () => {
  const { name, start } = await api("POST", "/sample");
  await take([name], start);
};
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    $("#drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") send(event.dataTransfer.files);
  });
}
form.onsubmit = (event) => event.preventDefault();
form.onchange = (event) => {
  if (["files", "use"].includes(event.target.name)) roles = {};
  showOptions();
  read();
};
layout.onchange = () => {
  roles = {};
  isLayoutChosen = true;
  read();
};
$("#adopt").onclick = async () => {
  $("#busy").textContent = "Saving…";
  $("#adopt").disabled = true;
  const reading = await api("POST", "/job", { version: folder.job_version, reading: request() }).finally(() => {
    $("#busy").textContent = "";
    $("#adopt").disabled = false;
  });
  if (reading.mistakes.length) show(reading);
  else location.href = "/center";
};

showFiles([]);
if (folder.has_forecast) showOutlook({ page: "forecast.html" });
document.body.dataset.ready = "";
