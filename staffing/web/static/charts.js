// Charts by period. They stretch to any width, so their labels are ordinary text around them.

import { h } from "./common.js";

const MOST_TICKS = 8;

/** The first round number that is at least `value`. */
export function roundUp(value) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return unit * [1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10].find((step) => step * unit >= value);
}

/** Draw `series` as steps from 0 to `top`. Each has its `values` and its `style`. */
export function steps(series, top, name) {
  const paths = series.map(({ values, style }) => {
    let d = "";
    values.forEach((value, n) => {
      if (value == null) return;
      const y = (100 * (1 - value / top)).toFixed(2);
      d += `${values[n - 1] == null ? `M${n} ${y}` : `V${y}`}H${n + 1}`;
    });
    return h(`path.${style}`, { d: style.startsWith("area") ? `${d}V100H0Z` : d });
  });
  const viewBox = `0 0 ${series[0].values.length} 100`;
  const middle = h("line", { x1: 0, x2: series[0].values.length, y1: 50, y2: 50 });
  return h("svg", { viewBox, preserveAspectRatio: "none", role: "img", "aria-label": name }, middle, paths);
}

export const legend = (series) =>
  h("p.key", {}, series.map(({ name, style }) => h("span", {}, h(`i.${style}`), name)));

/** A whole chart over a job's periods, with its axes and its legend. */
export function chart(title, periods, series, { top, format = (value) => value.toLocaleString() } = {}) {
  top ??= roundUp(Math.max(1, ...series.flatMap((one) => one.values)));
  const dayOf = (label) => label.slice(0, -5).trim();
  let ticks = periods.map((label, n) => [n, label]);
  const days = ticks.filter(([n, label]) => !n || dayOf(label) !== dayOf(periods[n - 1]));
  ticks = days.length > 1 ? days.map(([n, label]) => [n, dayOf(label)]) : ticks.map(([n, label]) => [n, label.slice(-5)]);
  ticks = ticks.filter((_, n) => n % Math.ceil(ticks.length / MOST_TICKS) === 0);
  return h(
    "figure.plot",
    {},
    h("figcaption", {}, title),
    h("div.plane", {}, h("div.scale", {}, [top, top / 2, 0].map((value) => h("span", {}, format(value)))), steps(series, top, title)),
    h("div.marks", {}, ticks.map(([n, words]) => h("span", { style: { left: `${(100 * n) / periods.length}%` } }, words))),
    series.length > 1 && legend(series),
  );
}

/** Say how far a figure of a plan is from the same figure `before`, and whether that is good. */
export function change(figure, before) {
  const gap = figure.value - (before?.value ?? figure.value);
  const size = Math.abs(gap) * (figure.unit === "share" ? 100 : 1);
  const digits = { money: 2, share: 1, seconds: 1 }[figure.unit];
  const number = size.toLocaleString("en-US", { minimumFractionDigits: digits ?? 0, maximumFractionDigits: digits ?? 1 });
  if (!/[1-9]/.test(number)) return null;
  const words = `${gap > 0 ? "+" : "−"}${number}${{ share: " points", seconds: "s" }[figure.unit] ?? ""}`;
  return h(`span.badge.${["bad", "", "good"][Math.sign(gap) * figure.better + 1]}`, {}, words);
}
