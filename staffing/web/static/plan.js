// The page Plan: one run's timeline and report, and what can be done from there.

import { $, $$, api, fileAddress, fill, framed, h, options, Refusal, sentences, upload } from "./common.js";
import { comparison } from "./compare.js";
import { Timeline } from "./timeline.js";

const VALUES = {
  volume: "-10%, 0%, +10%", handle_time: "-10%, 0%, +10%", "targets.0.at_least": "70%, 80%, 90%",
  "targets.0.within": "10s, 20s, 30s", "groups.*.shrinkage": "0%, 15%, 30%", "groups.*.cost": "20/h, 22/h, 24/h",
};

const runs = (await api("GET", "/runs")).filter((one) => one.files.includes("report.html"));
const wanted = Number(new URLSearchParams(location.search).get("run"));
const run = wanted ? runs.find((one) => one.number === wanted) : runs[0];
const title = (one) => `${one.number}. ${one.name}`;
const hasPlan = (one) => one.files.includes("result.json");
const file = (name) => `runs/${run.number}/${name}`;
const opened = new Set();

// What each view needs when it is first opened.
const VIEWS = {
  async timeline(panel) {
    fill(panel, h("p.empty", {}, "Simulating the plan…"));
    new Timeline(panel, run, await api("GET", `/runs/${run.number}/timeline`));
  },

  report: (panel) => fill(panel, framed(file("report.html"), "The report")),

  compare(panel) {
    const others = runs.filter((one) => one !== run && hasPlan(one));
    const list = fill($("select", panel), options(others.map((one) => [one.number, title(one)])));
    list.onchange = async () => {
      const other = others[list.selectedIndex];
      const found = await api("GET", `/runs/${run.number}/beside/${other.number}`);
      if (other === others[list.selectedIndex]) fill($("#comparison"), comparison(found, [run, other].map(title)));
    };
    if (others.length) return list.onchange();
    return fill(panel, h("p.empty", {}, "There is no other plan yet. Change the center and run it again, or keep an edit from the timeline."));
  },

  sweep(form) {
    form.key.onchange = () => (form.values.value = VALUES[form.key.value]);
    starts(form, () => ({
      command: "sweep",
      name: `What if: ${form.key.selectedOptions[0].text.toLowerCase()}`,
      key: form.key.value,
      values: form.values.value,
      max_time: form.max_time.value || null,
    }));
  },

  async replan(form) {
    const { job, periods, metrics } = await api("GET", `/files/${file("result.json")}`);
    const busy = new Set(metrics.filter((one) => one.metric === "calls" && one.value > 0).map((one) => one.period));
    fill(form.now, options([["", "Before the plan begins"], ...periods.filter((_, p) => busy.has(p)).map((label) => [label, label])]));
    fill($("#seen"), job.call_types.map(({ name }) => h("label.field", {}, h("span", {}, name), h("input", { type: "number", min: 0, "data-type": name }))));
    $("#prices").hidden = Boolean(job.recourse);
    starts(form, async () => {
      const counts = $$("#seen input").filter((input) => input.value).map((input) => [input.dataset.type, Number(input.value)]);
      const [table] = form.elements.table.files;
      if (table && counts.length) throw new Refusal(422, ["Give the calls so far as counts or as a table, not both."]);
      const tableName = table && (await upload(table, (await api("GET", "/folder")).most_upload));
      return {
        command: "replan",
        name: `Replan of run ${run.number}`,
        plan: run.number,
        now: form.now.value || null,
        factor: form.elements.change.value ? 1 + form.elements.change.value / 100 : null,
        seen: tableName ?? (counts.length ? Object.fromEntries(counts) : null),
        edits: job.recourse ? [] : ["add", "remove"].map((name) => ({ key: ["recourse", name], typed: form.elements[name].value })),
      };
    });
  },
};

/** Have a form start a run on this run's job. */
function starts(form, order) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await api("POST", "/runs", { job_of: run.number, ...(await order()) });
      location.href = "/run";
    } catch (refusal) {
      fill($(".mistakes", form), sentences(refusal.texts, "warnings"));
    }
  };
}

async function open(name) {
  for (const tab of $$("[role=tab]")) {
    const isOpen = tab.id === `tab-${name}`;
    Object.assign(tab, { ariaSelected: isOpen, tabIndex: isOpen ? 0 : -1 });
    $(`#${tab.getAttribute("aria-controls")}`).hidden = !isOpen;
  }
  if (opened.has(name)) return;
  opened.add(name);
  await VIEWS[name]($(`#${name}`));
}

function downloads() {
  const workbook = run.files.find((name) => name.endsWith(".xlsx"));
  return [
    run.files.includes("roster.html") && h("a.button", { href: fileAddress(file("roster.html")), target: "_blank" }, "Roster to post"),
    run.files.some((name) => name.endsWith(".ics")) && h("a.button", { href: `/api/runs/${run.number}/calendars`, download: true }, "Calendars"),
    h("a.button", { href: fileAddress(file("report.html")), download: true }, "Save the report"),
    workbook && h("a.button.primary", { href: fileAddress(file(workbook)), download: true }, "Download the workbook"),
  ];
}

$("#none").hidden = Boolean(run);
$("#plan").hidden = !run;
if (run) {
  fill($("#runs"), options(runs.map((one) => [one.number, title(one)]), run.number));
  $("#runs").onchange = (event) => location.assign(`/plan?run=${event.target.value}`);
  $("#headline").textContent = run.headline;
  fill($("#downloads"), downloads());
  const tabs = $$("[role=tab]").filter((tab) => !(tab.hidden = !hasPlan(run) && tab.id !== "tab-report"));
  tabs.forEach((tab, n) => {
    tab.onclick = () => open(tab.getAttribute("aria-controls"));
    tab.onkeydown = ({ key }) => {
      const next = tabs[n + { ArrowLeft: -1, ArrowRight: 1 }[key]];
      next?.focus();
      next?.click();
    };
  });
  await open(run.files.includes("shifts.csv") && run.command !== "replan" ? "timeline" : "report");
}
document.body.dataset.ready = "";
