// Two plans side by side.

import { change, chart } from "./charts.js";
import { h } from "./common.js";

/** Draw the answer of the API for two runs with these `names`. Changes are from the second. */
export function comparison({ first, second, job_changes: changes }, names) {
  const row = (figure) => {
    const other = second.figures.find((one) => one.name === figure.name);
    return h("tr", {}, h("td.name", {}, figure.name), h("td", {}, figure.text), h("td", {}, other?.text ?? ""), h("td", {}, change(figure, other)));
  };
  const head = h("tr", {}, h("th.name", {}, "Figure"), names.map((name) => h("th", {}, name)), h("th", {}, "This one differs by"));
  const plots = (title, key, scale) => {
    const series = [first, second].map((one, n) => ({ name: names[n], values: one[key], style: n ? "dashes" : "line.blue" }));
    if (String(first.periods) === String(second.periods)) return chart(title, first.periods, series, scale);
    return [first, second].map((one, n) => chart(`${title}: ${names[n]}`, one.periods, [series[n]], scale));
  };
  const shares = first.figures[1].unit === "share" && first.figures[1].better > 0 ? { top: 1, format: (value) => `${100 * value}%` } : {};
  const own = (sign) => changes.filter((line) => line[0] === sign).map((line) => line.slice(1)).join("\n");
  return [
    h("div.grid", {}, h("table", {}, h("thead", {}, head), h("tbody", {}, first.figures.map(row)))),
    plots("Agents at work", "agents"),
    first.service_name === second.service_name && plots(first.service_name, "service", shares),
    h("h3", {}, changes.length ? "Where their job files differ" : "Their job files are the same."),
    changes.length > 0 && h("div.pair", {}, ["-", "+"].map((sign, n) => h("div", {}, h("small", {}, names[n]), h("pre", {}, own(sign))))),
  ];
}
