// The fields of the page Center. Each shows one key of the job, and saves it when it changes.

import { button, h, options } from "./common.js";

/** The job as the server last told it, and the function that saves edits. center.js sets them. */
export const job = { state: null, save: null };

export const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
export const at = (key) => key.reduce((node, step) => node?.[step], job.state.data);
export const listed = (value) => (value == null ? [] : [value].flat());
export const names = (section) => listed(at([section])).map((entry) => entry?.name).filter((name) => typeof name === "string");
export const set = (key, value) => job.save({ edits: [{ key, value }] });
export const id = (key) => JSON.stringify(key);

/** A value as job.toml has it. Only inside a list or a table does text need quotes. */
function spelt(value, isInside = false) {
  if (Array.isArray(value)) return `[${value.map((one) => spelt(one, true)).join(", ")}]`;
  if (!isTable(value)) return typeof value === "string" && isInside ? JSON.stringify(value) : String(value ?? "");
  const name = (key) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key));
  return `{ ${Object.entries(value).map(([key, one]) => `${name(key)} = ${spelt(one, true)}`).join(", ")} }`;
}

function labelled(key, label, control, style = "") {
  return h(`div.field.${style}`, { "data-key": id(key) }, h("label", {}, h("span", {}, label), control));
}

/** A field for any value. With `isName`, what is typed stays text even if it looks like a number. */
export function text(key, label, { hint = "", isName = false } = {}) {
  const value = at(key);
  const onchange = ({ target }) => {
    const typed = target.value.trim();
    job.save({ edits: [isName ? { key, value: typed || null } : { key, typed }] });
  };
  const input = h("input", { value: spelt(value), placeholder: hint, "data-id": id(key), autocomplete: "off", onchange });
  return labelled(key, label, input, spelt(value).length > 24 ? "wide" : "");
}

/** A rate. A bare number is an amount for each period, which is easily taken for one by the hour. */
export function rate(key, label, hint) {
  const field = text(key, label, { hint });
  if (typeof at(key) === "number") field.append(h("p.remark", {}, `Per period. For an hour, write ${at(key)}/h.`));
  return field;
}

/** A list to choose from. `edits` may turn the choice into other edits than that of `key`. */
export function choice(key, label, pairs, edits = (value) => [{ key, value: value || null }]) {
  const value = at(key) ?? "";
  if (typeof value !== "string") return text(key, label);
  const all = pairs.some(([known]) => known === value) ? pairs : [...pairs, [value, value]];
  const onchange = ({ target }) => job.save({ edits: edits(target.value) });
  return labelled(key, label, h("select", { "data-id": id(key), onchange }, options(all, value)));
}

/** Boxes to tick. The key lists the ticked names in the order in which they were ticked. */
export function ticks(key, label, known, { usual = [], isRanked = false } = {}) {
  const chosen = () => (at(key) == null ? usual : listed(at(key)));
  if (!chosen().every((name) => typeof name === "string")) return text(key, label);
  const box = (name) => {
    const onchange = ({ target: { checked } }) =>
      job.save(() => {
        const others = chosen().filter((one) => one !== name);
        return { edits: [{ key, value: checked ? [...others, name] : others }] };
      });
    const rank = chosen().indexOf(name) + 1;
    const input = h("input", { type: "checkbox", checked: rank > 0, "data-id": id([...key, name]), onchange });
    return h("label.tick", {}, input, name, isRanked && chosen().length > 1 && rank > 0 && h("sup", { "aria-hidden": "true" }, rank));
  };
  const boxes = [...new Set([...known, ...chosen()])].map(box);
  return h("fieldset.field.wide.ticks", { "data-key": id(key) }, h("legend", {}, label), h("div", {}, boxes));
}

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** Weekdays as boxes, unless the job writes them in another way, such as "Mon-Fri". */
export function days(key, label) {
  const arePlain = listed(at(key)).every((day) => WEEKDAYS.includes(day));
  return arePlain ? ticks(key, label, WEEKDAYS, { usual: WEEKDAYS }) : text(key, label);
}

/** A duration that is drawn at random: its mean, and its spread if the job gives one. */
export function distribution(key, label, hint) {
  const value = at(key);
  if (!isTable(value) || !("mean" in value)) return text(key, label, { hint });
  return [text([...key, "mean"], `${label}, mean`), "sd" in value && text([...key, "sd"], `${label}, spread`)];
}

/** Rows of fields for a list of tables within an entry, such as a shift's breaks. */
export function rows(key, noun, fields, added) {
  const value = at(key);
  const keys = isTable(value) ? [key] : listed(value).map((_, n) => [...key, n]);
  const row = (own, n) =>
    h(
      "div.fields.row",
      { "data-key": id(own) },
      fields(own),
      h("div.end", {}, button("Remove", () => set(keys.length > 1 ? own : key, null), { "aria-label": `Remove ${noun} ${n + 1}` }, "quiet")),
    );
  const add = () => job.save(() => ({ edits: [{ key, value: [...listed(at(key)), added()] }] }));
  return h("div.rows", { "data-key": id(key) }, keys.map(row), button(`+ Add ${noun}`, add, { "data-id": id([...key, "add"]) }, "quiet"));
}
