// Two plans side by side.

import { change, chart } from "./charts.js";
import { h } from "./common.js";

const line = (tag, cells) => h("tr", {}, cells.map((cell, n) => h(`${tag}.${n ? "" : "name"}`, {}, cell)));

/** Draw the answer of the API for two runs with these `names`. Changes are from the second. */
export function comparison({ first, second, job_changes: changes }, names) {
  const row = (figure) => {
    const other = second.figures.find((one) => one.name === figure.name);
    const isAlike = figure.text.split(" of ")[1] === other?.text.split(" of ")[1];
    return line("td", [figure.name, figure.text, other?.text, isAlike && change(figure, other)]);
  };
  const plots = (title, key, scale) => {
    const plot = (words, plans) => {
      // Nights and closed days would leave little room for the rest.
      const kept = (values) => values.filter((_, p) => plans.some((one) => one.agents[p] || one.load[p]));
      const series = plans.map((one) => ({ name: names[Number(one === second)], values: kept(one[key]), style: one === first ? "line.blue" : "dashes" }));
      return chart(words, kept(plans[0].periods), series, scale);
    };
    if (String(first.periods) === String(second.periods)) return plot(title, [first, second]);
    return [first, second].map((one, n) => plot(`${title}: ${names[n]}`, [one]));
  };
  const shares = first.figures[1].unit === "share" && first.figures[1].better > 0 ? { top: 1, format: (value) => `${100 * value}%` } : {};
  const table = (headings, rows) => h("div.grid", {}, h("table.sides", {}, h("thead", {}, line("th", headings)), h("tbody", {}, rows)));
  return [
    table(["Figure", ...names, "Difference"], first.figures.map(row)),
    plots("Agents at work", "agents"),
    first.service_name === second.service_name && plots(first.service_name, "service", shares),
    h("h3", {}, changes.length ? "Where their jobs differ" : "Their jobs are the same."),
    changes.length > 0 && table(["Key", ...names], changes.map((cells) => line("td", cells))),
  ];
}
