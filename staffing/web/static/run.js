// The page Run: starting runs, and following them.

import { $, $$, announce, api, button, capital, fileAddress, fill, h, options, refill, sentences } from "./common.js";

const POLL_MILLISECONDS = 1000;
const form = $("#order");
const drawn = new Map(); // each run's element, which is drawn anew only when the run has changed

const isAlive = (run) => ["running", "stopping"].includes(run.state);
const hasReport = (run) => run.files.includes("report.html");

function elapsed(run) {
  const seconds = Math.max(0, Math.round(Date.now() / 1000 - run.began));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

async function act(run, verb) {
  await api("POST", `/runs/${run.number}/${verb}`);
  await refresh();
}

function progress({ state, progress: { stage, count, share, best } }) {
  const doing = state === "stopping" ? "Saving its work, and checking the best plan so far" : stage || "Starting";
  return [
    h("progress", { value: share || null, "aria-label": "Progress of this stage" }),
    h("p.doing", {}, h("span", {}, doing, count && `: ${count}`), best && h("span", {}, "Best so far ", h("b", {}, best))),
  ];
}

function parts(run) {
  const action = (words, verb) => button(words, () => act(run, verb), { "data-id": "action" });
  const tone = { done: run.is_good ? "good" : "bad", failed: "bad", running: "live", stopping: "live" }[run.state] ?? "";
  const began = new Date(run.began * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const canResume = ["stopped", "failed"].includes(run.state);
  return [
    h(
      "div.heading",
      {},
      h("h3", {}, `${run.number}. ${run.name}`),
      h(`span.badge.${tone}`, {}, capital(run.state)),
      h("span.status", {}, isAlive(run) ? h("time") : began, run.on_cluster && " on the cluster"),
      h(
        "span.buttons",
        {},
        h("a", { href: fileAddress(`runs/${run.number}/log.txt`), "data-id": "log" }, "Log"),
        run.state === "running" && action("Stop", "stop"),
        run.state === "stopping" && action("Stop at once", "stop"),
        canResume && action("Resume", "resume"),
        hasReport(run) && !isAlive(run) && h("a.button.primary", { href: `/plan?run=${run.number}`, "data-id": "open" }, "Open"),
      ),
    ),
    isAlive(run) ? progress(run) : h("p", {}, run.headline || (run.state === "stopped" ? "It stopped before it had a plan. Resume goes on from its saved work." : "")),
    sentences(run.errors, "warnings"),
  ];
}

async function refresh() {
  const runs = await api("GET", "/runs");
  for (const run of runs) {
    if (!drawn.has(run.number)) drawn.set(run.number, h("article.entry", { "aria-label": `Run ${run.number}` }));
    const element = drawn.get(run.number);
    if (element.shown !== JSON.stringify(run)) refill(element, parts(run));
    element.shown = JSON.stringify(run);
    for (const time of $$("time", element)) time.textContent = elapsed(run);
  }
  if ($$("#runs article").length !== runs.length || !runs.length) {
    fill($("#runs"), runs.length ? runs.map((run) => drawn.get(run.number)) : h("p.empty", {}, "Nothing has run yet."));
  }
  return runs;
}

async function follow(hadFailed = false) {
  const error = await refresh().then(() => null, (refusal) => refusal);
  if (error || hadFailed) announce(error);
  setTimeout(() => follow(Boolean(error)), POLL_MILLISECONDS);
}

form.onchange = () => ($("#mend").hidden = form.command.value !== "roster" || form.plan.length < 2);
form.onsubmit = async (event) => {
  event.preventDefault();
  const start = $("button", form);
  const order = {
    command: form.command.value,
    name: form.elements.name.value.trim(),
    max_time: form.max_time.value || null,
    on_cluster: form.where.value === "cluster",
    plan: $("#mend").hidden ? null : Number(form.plan.value) || null,
  };
  fill($("#mistakes"));
  if (start.ariaDisabled) return;
  start.ariaDisabled = "true";
  await api("POST", "/runs", order).catch((refusal) => fill($("#mistakes"), sentences(refusal.texts, "warnings")));
  start.ariaDisabled = null;
  await refresh();
};

const [folder, job, runs] = await Promise.all([api("GET", "/folder"), api("GET", "/job"), refresh()]);
const rosters = runs.filter((run) => run.files.includes("roster.csv"));
form.plan.append(...options(rosters.map((run) => [run.number, `${run.number}. ${run.name}, with few changes`])));
$("#where").hidden = !folder.has_cluster;
$("[value=roster]").disabled = !job.data?.people;
form.command.value = job.data?.people ? "roster" : "solve";
form.onchange();
form.hidden = !job.summary;
fill($("#job"), job.summary ? `${capital(job.summary)}.` : h("a", { href: job.version ? "/center" : "/" }, job.version ? "Mend the center first." : "Start from your calls."));
fill($("#mistakes"), job.version && sentences(job.mistakes.map((one) => one.text), "warnings"));
follow();
document.body.dataset.ready = "";
