// The sections of the page Center: which keys each has, and what a new entry starts as.

import { at, choice, days, distribution, isTable, listed, names, rate, rows, text, ticks } from "./fields.js";

const METRICS = [
  ["service_level", "Answered in time"], ["abandonment", "Calls lost"], ["mean_wait", "Mean wait"],
  ["delay", "Calls that wait"], ["occupancy", "Occupancy"], ["resolved", "Resolved in time"],
];
const isInTime = (metric) => ["service_level", "resolved"].includes(metric);
const minutes = (clock) => 60 * Number(clock.slice(-5, -3)) + Number(clock.slice(-2));
const clock = (time) => [Math.floor(time / 60), time % 60].map((part) => String(part).padStart(2, "0")).join(":");

function freeName(section, name) {
  let free = name;
  for (let n = 2; names(section).includes(free); n++) free = `${name} ${n}`;
  return free;
}

/** A shift that may start whenever it fits into the opening hours: a long one, then short ones. */
function newShift() {
  const open = listed(at(["horizon", "open"]))[0] ?? { from: "00:00", to: "24:00" };
  const [opens, closes] = [minutes(String(open.from)), minutes(String(open.to)) || 24 * 60];
  const isLong = !names("shifts").length && closes - opens >= 8 * 60;
  const length = isLong ? 8 : 4;
  return {
    name: freeName("shifts", isLong ? "full" : "half"),
    length: `${length}h`,
    starts: { from: clock(opens), to: clock(Math.max(opens, closes - 60 * length)), every: "1h" },
    ...(isLong && { breaks: [{ after: { from: "3h", to: "5h" }, length: "30min" }] }),
  };
}

function breakFields(key) {
  const when = at([...key, "at"]) == null ? "after" : "at";
  const lead = when === "at" ? "Break at" : "Break after";
  const times = isTable(at([...key, when]))
    ? [text([...key, when, "from"], `${lead}, earliest`), text([...key, when, "to"], `${lead}, latest`)]
    : text([...key, when], lead);
  return [times, text([...key, "length"], "Break length")];
}

/** Another metric needs other bounds, so they start anew with it. */
function metricEdits(key, metric) {
  const bounds = isInTime(metric)
    ? { within: at([...key, "within"]) ?? "20s", at_least: at([...key, "at_least"]) ?? 0.8, at_most: null }
    : { within: null, at_least: null, at_most: { mean_wait: "30s", occupancy: "85%", delay: "30%" }[metric] ?? "5%" };
  if ((metric === "occupancy") !== (at([...key, "metric"]) === "occupancy") && at([...key, "of"]) !== "each") bounds.of = null;
  return Object.entries({ metric, ...bounds }).map(([name, value]) => ({ key: [...key, name], value }));
}

// `known` are the keys that `fields` covers. Any other key of an entry gets a plain field.
export const SECTIONS = [
  {
    key: "horizon",
    title: "Hours",
    lead: "Nobody works outside the opening hours. Without any, the center is always open.",
    known: ["start", "period", "periods", "open"],
    fields: (key) => [
      text(["name"], "Name of the center", { isName: true, hint: "optional" }),
      text(["currency"], "Currency", { isName: true, hint: "such as $ or EUR" }),
      text([...key, "start"], "Plan starts", { isName: true }),
      text([...key, "period"], "Length of a period"),
      text([...key, "periods"], "Number of periods"),
      rows(
        [...key, "open"],
        "opening hours",
        (own) => [text([...own, "from"], "Opens", { isName: true }), text([...own, "to"], "Closes", { isName: true }), days([...own, "days"], "On")],
        () => ({ from: "09:00", to: "17:00" }),
      ),
    ],
  },
  {
    key: "call_types",
    title: "Call types",
    lead: "Write times with their unit, such as 20s, 4min or 8h. A forecast table sets the calls and the mean handle time of each period.",
    noun: "call type",
    known: ["name", "arrivals", "handle_time", "patience", "busyness", "forecast_error"],
    added: () => ({ name: freeName("call_types", "calls"), arrivals: "30/h", handle_time: "4min" }),
    fields: (key) => [
      text([...key, "name"], "Name", { isName: true }),
      rate([...key, "arrivals"], "Calls", at(["forecast"]) ? "from the forecast" : "such as 100/h"),
      distribution([...key, "handle_time"], "Handle time", "from the forecast"),
      distribution([...key, "patience"], "Patience", "nobody hangs up"),
    ],
  },
  {
    key: "groups",
    title: "Groups and skills",
    lead: "A group is agents with the same skills and pay. They take calls in the order in which you tick the skills.",
    noun: "group",
    known: ["name", "skills", "cost", "shrinkage", "min_agents", "max_agents"],
    added: () => ({ name: freeName("groups", "agents"), skills: names("call_types"), cost: "20/h" }),
    fields: (key) => [
      text([...key, "name"], "Name", { isName: true }),
      rate([...key, "cost"], "Cost", "such as 20/h"),
      text([...key, "shrinkage"], "Shrinkage", { hint: "0%" }),
      text([...key, "min_agents"], "Fewest at work", { hint: "0" }),
      text([...key, "max_agents"], "Most at work", { hint: "no cap" }),
      at([...key, "level"]) == null && ticks([...key, "skills"], "Skills", names("call_types"), { isRanked: true }),
    ],
  },
  {
    key: "shifts",
    title: "Shifts",
    lead: "The plan chooses among these. A timeline and a roster need at least one.",
    noun: "shift",
    known: ["name", "length", "starts", "pay", "breaks"],
    added: newShift,
    fields: (key) => [
      text([...key, "name"], "Name", { isName: true }),
      text([...key, "length"], "Length"),
      isTable(at([...key, "starts"]))
        ? [["from", "First start"], ["to", "Last start"], ["every", "Starts every"]].map(([name, label]) => text([...key, "starts", name], label, { isName: true }))
        : text([...key, "starts"], "Starts"),
      text([...key, "pay"], "Pay factor", { hint: "1" }),
      rows([...key, "breaks"], "break", breakFields, () => ({ after: "2h", length: "30min" })),
    ],
  },
  {
    key: "targets",
    title: "Targets",
    lead: "The plan is the cheapest that was found to meet all of them.",
    noun: "target",
    known: ["metric", "within", "at_least", "at_most", "of", "per"],
    added: () => ({ metric: "abandonment", at_most: "5%" }),
    fields: (key) => {
      const metric = at([...key, "metric"]);
      const pools = metric === "occupancy" ? "groups" : "call_types";
      const own = (name) => at([...key, name]) != null;
      return [
        choice([...key, "metric"], "Measure", METRICS, (value) => metricEdits(key, value)),
        (isInTime(metric) || own("at_least")) && text([...key, "at_least"], "At least", { hint: "80%" }),
        (isInTime(metric) || own("within")) && text([...key, "within"], "Within", { hint: "20s" }),
        (!isInTime(metric) || own("at_most")) && text([...key, "at_most"], "At most"),
        choice([...key, "of"], "Of", [["", "All together"], ["each", pools === "groups" ? "Each group" : "Each call type"], ...names(pools).map((name) => [name, name])]),
        choice([...key, "per"], "Over", [["", "The whole plan"], ["day", "Each day"], ["period", "Each period"]]),
      ];
    },
  },
];
