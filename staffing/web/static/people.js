// The people table of the page Center.

import { $, api, button, h, options, upload } from "./common.js";
import { at, id, job, names, set, text } from "./fields.js";

const HINTS = { "days off": "such as Sat Sun", earliest: "such as 08:00", latest: "such as 18:00" };

/** Save the table after `change` has worked on a copy of its header and rows. */
function saveTable(change) {
  return job.save(() => {
    const { header, rows } = structuredClone(job.state.people);
    change(header, rows);
    return { people_version: job.state.people_version, header, rows };
  }, "PUT", "/people");
}

function addPeople(count, group) {
  return saveTable((header, rows) => {
    const taken = new Set(rows.flat());
    for (let n = 1, left = Math.min(count, 1000); left > 0; n++) {
      const name = `Agent ${String(n).padStart(2, "0")}`;
      if (taken.has(name)) continue;
      const cells = { name, group, "max hours": "40" };
      rows.push(header.map((heading, column) => cells[heading.toLowerCase()] ?? (column ? "" : name)));
      left--;
    }
  });
}

function cell(value, row, column, { header, numbers }) {
  const heading = header[column];
  const onchange = ({ target: { value: typed } }) => saveTable((_, rows) => (rows[row][column] = typed.trim()));
  const shared = { "aria-label": `${heading} of person ${row + 1}`, "data-id": id(["people", row, column]), onchange };
  const groups = [...new Set([...names("groups"), value])].map((name) => [name, name]);
  const control = heading.toLowerCase() === "group"
    ? h("select", shared, options(groups, value))
    : h("input", { ...shared, value, placeholder: row ? "" : HINTS[heading], autocomplete: "off" });
  return h("td", { "data-place": `row ${numbers[row]}, column "${heading}"` }, control);
}

function table(people) {
  const row = (cells, n) =>
    h(
      "tr",
      {},
      cells.map((value, column) => cell(value, n, column, people)),
      h("td", {}, button("✕", () => saveTable((_, rows) => rows.splice(n, 1)), { "aria-label": `Remove person ${n + 1}` }, "quiet")),
    );
  const width = (heading, n) => `${Math.max(HINTS[heading]?.length ?? 0, ...people.rows.map((cells) => cells[n].length)) + 5}ch`;
  const head = h("tr", {}, people.header.map((heading, n) => h("th.name", { style: { minWidth: width(heading, n) } }, heading)), h("td"));
  return h("div.grid.people", { "data-id": "people" }, h("table", {}, h("thead", {}, head), h("tbody", {}, people.rows.map(row))));
}

function tools(people) {
  const field = (label, control) => h("label.field", {}, h("span", {}, label), control);
  const picker = h("input", { type: "file", hidden: true, onchange: () => useFile(picker.files[0]) });
  const spare = job.state.people_headings.filter((heading) => !people?.header.includes(heading));
  const addColumn = ({ target: { value } }) => saveTable((header, rows) => [header.push(value), rows.forEach((row) => row.push(""))]);
  return h(
    "div.fields",
    {},
    people && [
      field("How many", h("input", { id: "count", type: "number", min: 1, value: $("#count")?.value ?? 1, "data-id": "count" })),
      field("In group", h("select", { id: "group", "data-id": "group" }, options(names("groups").map((name) => [name, name]), $("#group")?.value))),
      h("div.end", {}, button("Add people", () => addPeople(Number($("#count").value), $("#group").value), { "data-id": "add people" })),
    ],
    h("div.end", {}, button("Upload a table", () => picker.click()), picker),
    people?.rows.length > 0 && field("Add a column", h("select", { "data-id": "column", onchange: addColumn }, options([["", "Choose"], ...spare.map((name) => [name, name])]))),
  );
}

async function useFile(file) {
  const { most_upload: most } = await api("GET", "/folder");
  await set(["people", "file"], await upload(file, most));
}

export function peopleSection() {
  const { people } = job.state;
  const isInJob = at(["people", "members"]) != null;
  return h(
    "section",
    { "data-key": id(["people"]) },
    h("h2", {}, "People"),
    h("p.lead", {}, isInJob ? "The people are listed in the text of job.toml, below." : "Only a roster needs them. Hours are those of a week, and an empty cell sets no bound."),
    at(["people"]) && h("div.fields", {}, text(["people", "min_rest"], "Rest between shifts", { hint: "such as 11h" }), text(["people", "max_days_in_a_row"], "Most days in a row", { hint: "no cap" })),
    people?.rows.length > 0 && table(people),
    !isInJob && tools(people),
  );
}
