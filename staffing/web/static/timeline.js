// The timeline: a day's shifts as bars to drag, under the cost and the service that they give.

import { change, legend, roundUp, steps } from "./charts.js";
import { $, api, button, fill, h, options, refill, sentences } from "./common.js";
import { DAY, Draft } from "./draft.js";

const HOUR = 3600;
const LANE = 24; // pixels
const COLOURS = 8;
const MOST_LABELS = 20; // of hours, and half as many again of periods

const clock = (seconds) => new Date((((seconds % DAY) + DAY) % DAY) * 1000).toISOString().slice(11, 16);

export class Timeline {
  constructor(element, run, timeline) {
    Object.assign(this, { run, timeline, day: timeline.days[0], selected: null });
    this.draft = new Draft(run.number, timeline, () => this.drawFigures());
    this.isRoster = Object.keys(timeline.people).length > 0;
    this.isEditable = timeline.bars.length > 0;
    this.parts = Object.fromEntries(["cards", "days", "tools", "plots", "lanes", "remarks"].map((name) => [name, h(`div.${name}`)]));
    const { cards, days, tools, plots, lanes, remarks } = this.parts;
    cards.setAttribute("aria-live", "polite");
    const help = this.isEditable
      ? "Drag a shift or its break. With a shift chosen, ← and → move it, Shift with them moves its break, ↑ and ↓ choose another, + adds one more and Delete removes one. An orange period misses its target, and a darker blue one has changed."
      : "Only a plan with shifts can be edited here, and a replan cannot.";
    fill(element, cards, days, h("div.board", {}, h("div.pinned", {}, plots, tools), lanes), h("p.aside", { id: "keys" }, help), remarks);
    lanes.addEventListener("keydown", (event) => this.onKey(event));
    element.addEventListener("keydown", (event) => {
      if (event.key === "z" && (event.ctrlKey || event.metaKey)) this.undo();
    });
    addEventListener("beforeunload", (event) => this.draft.isEdited && !this.isKept && event.preventDefault());
    this.draw();
  }

  // Places

  share(seconds) {
    return `${(100 * seconds) / (this.day.ends - this.day.begins)}%`;
  }

  /** The start of a bar that falls into the day's view, if it has one. */
  startOf(bar) {
    const reaching = bar.starts.filter((start) => start < this.day.ends && start + bar.length > this.day.begins);
    return reaching.find((start) => start >= this.day.begins) ?? reaching[0];
  }

  get shown() {
    return this.draft.bars.filter((bar) => this.startOf(bar) !== undefined);
  }

  get chosen() {
    return this.shown.find((bar) => bar.id === this.selected);
  }

  /** Give each bar a lane of its row. It keeps the one that it has while nothing is in its way. */
  pack(bars) {
    const lanes = [];
    const isFree = (lane, bar) =>
      !lanes[lane]?.some((other) => this.startOf(other) < this.startOf(bar) + bar.length && this.startOf(bar) < this.startOf(other) + other.length);
    const turn = (bar) => (bar.lane === undefined ? 2 : Number(bar.id === this.selected));
    for (const bar of bars.toSorted((a, b) => turn(a) - turn(b) || this.startOf(a) - this.startOf(b) || b.length - a.length)) {
      if (bar.lane === undefined || !isFree(bar.lane, bar)) for (bar.lane = 0; !isFree(bar.lane, bar); ) bar.lane++;
      (lanes[bar.lane] ??= []).push(bar);
    }
    return Math.max(lanes.length, 1);
  }

  // Drawing

  draw() {
    const { days } = this.timeline;
    const pick = (day) => () => {
      this.day = day;
      for (const bar of this.draft.bars) bar.lane = undefined;
      this.draw();
    };
    refill(this.parts.days, days.length > 1 && days.map((day) => button(day.name, pick(day), { "aria-pressed": String(day === this.day), "data-id": day.name })));
    this.drawLanes();
    this.drawTools();
    this.drawFigures();
  }

  drawFigures() {
    const { outline, refusal, isBusy } = this.draft;
    const before = this.timeline.outline;
    const card = (figure, n) => {
      const [met, all] = figure.text.split(" of ");
      const tone = all ? (met === all ? "good" : "bad") : "";
      return h(`div.card.${tone}`, {}, h("span", {}, figure.name), h("b", {}, refusal ? "?" : figure.text), !refusal && change(figure, before.figures[n]));
    };
    fill(this.parts.cards, outline.figures.slice(0, 4).map(card));
    this.parts.cards.setAttribute("aria-busy", isBusy);
    this.parts.cards.classList.toggle("unsaved", this.draft.isEdited);
    this.parts.plots.classList.toggle("outdated", Boolean(refusal));
    this.drawPlots(outline, before);
    const basis = `These figures come from ${outline.replications.toLocaleString("en-US")} quick simulations of the whole plan, with the same callers for every edit. A target that is met narrowly in the report may be missed here.`;
    fill(this.parts.remarks, sentences(refusal?.texts ?? outline.problems, "warnings"), sentences(outline.notes), this.isEditable && h("p.aside", {}, basis));
    const first = refusal?.texts[0] ?? outline.problems.find((text) => !before.problems.includes(text));
    fill($(".latest", this.parts.tools) ?? h("p"), first && h("span", { title: first }, first));
  }

  drawPlots(outline, before) {
    const { begins, period } = this.timeline;
    const count = Math.round((this.day.ends - this.day.begins) / period);
    const periods = Array.from({ length: count }, (_, n) => Math.round((this.day.begins - begins) / period) + n);
    const of = (values) => periods.map((p) => values[p] ?? 0);
    const series = [
      { name: "Agents at work", values: of(outline.agents), style: "area" },
      { name: "Load", values: of(outline.load), style: "line" },
      ...(outline === before ? [] : [{ name: "Before your edits", values: of(before.agents), style: "dashes" }]),
    ];
    const top = roundUp(Math.max(1, ...series.flatMap((one) => one.values)));
    const tile = (p) => {
      const text = outline.service_text[p] ?? "";
      const hasMoved = text && Math.abs(outline.service[p] - before.service[p]) >= 0.01;
      const style = !text ? "idle" : outline.missed[p] ? "level1" : hasMoved ? "level3" : "level2";
      const title = text && `${outline.periods[p]}: ${text}, ${outline.agents[p]} at work`;
      return h(`i.${style}`, { title }, text && count <= 2.5 * MOST_LABELS ? String(Math.round(parseFloat(text))) : "");
    };
    const every = HOUR * Math.ceil((this.day.ends - this.day.begins) / HOUR / MOST_LABELS);
    const hours = [];
    for (let time = Math.ceil(this.day.begins / HOUR) * HOUR; time < this.day.ends; time += every) {
      hours.push(h("span", { style: { left: this.share(time - this.day.begins) } }, clock(time)));
    }
    const unit = outline.figures[1].unit === "share" ? ", %" : "";
    fill(
      this.parts.plots,
      h("div.line-up.plot", {}, legend(series), h("div.plane", {}, h("div.scale", {}, [top, top / 2, 0].map((value) => h("span", {}, value))), steps(series, top, "Agents at work against the load"))),
      h("div.line-up", {}, h("span", {}, outline.service_name + unit), h("div.tiles", {}, periods.map(tile))),
      h("div.line-up", {}, h("span"), h("div.marks", {}, hours)),
    );
  }

  drawLanes() {
    if (!this.isEditable) return;
    const { groups, people } = this.timeline;
    const rows = this.isRoster
      ? Object.entries(people).sort((a, b) => groups.indexOf(a[1]) - groups.indexOf(b[1])).map(([person, group]) => ({ person, group }))
      : groups.map((group) => ({ person: null, group }));
    const shown = Map.groupBy(this.shown, (bar) => bar.person ?? bar.group);
    const row = ({ person, group }, n) => {
      const name = person ?? group;
      const bars = shown.get(name) ?? [];
      const style = { height: `${this.pack(bars) * LANE + 4}px`, backgroundSize: `${this.share(HOUR)} 100%` };
      const add = button("+", () => this.addShift(group, person), { "aria-label": `Add a shift for ${name}`, title: "Add a shift", "data-id": `add ${name}` }, "quiet");
      const inOrder = bars.toSorted((a, b) => a.lane - b.lane || this.startOf(a) - this.startOf(b));
      return [
        person && group !== rows[n - 1]?.group && h("h3", {}, group),
        h("div.line-up.lane", {}, h("span", {}, h("bdi", { title: name }, name), add), h("div.track", { style }, inOrder.map((bar) => this.barElement(bar)))),
      ];
    };
    refill(this.parts.lanes, rows.map(row));
    // One bar stands in the order of Tab, and the arrows lead to the others.
    ($(".bar.chosen", this.parts.lanes) ?? $(".bar", this.parts.lanes))?.setAttribute("tabindex", 0);
  }

  barElement(bar) {
    const colour = this.timeline.groups.indexOf(bar.group) % COLOURS;
    const element = h(`div.bar.hue${colour}.${bar.id === this.selected ? "chosen" : ""}`, {
      role: "button", tabindex: -1, "data-id": bar.id, "aria-describedby": "keys",
      onpointerdown: (event) => this.drag(event, bar, element),
      onfocus: () => this.choose(bar, element),
    });
    return this.placed(element, bar);
  }

  placed(element, bar) {
    const start = this.startOf(bar);
    const times = `${clock(start)}–${clock(start + bar.length)}`;
    const words = `${bar.agents > 1 ? `${bar.agents} × ` : ""}${times} ${bar.shift}`;
    const was = this.draft.original[bar.id];
    const isSame = was && ["starts", "breaks", "agents", "person", "shift"].every((key) => String(was[key]) === String(bar[key]));
    const gap = ([after, length], n) => h("u", { "data-break": n, title: `Break at ${clock(start + after)}`, style: { left: `${(100 * after) / bar.length}%`, width: `${(100 * length) / bar.length}%` } });
    Object.assign(element.style, { left: this.share(start - this.day.begins), width: this.share(bar.length), top: `${bar.lane * LANE + 3}px` });
    element.classList.toggle("edited", !isSame);
    element.ariaLabel = element.title = `${bar.person ?? bar.group}: ${words}${bar.starts.length > 1 ? `, on ${bar.starts.length} days` : ""}`;
    return fill(element, bar.breaks.map(gap), h("span", {}, words));
  }

  drawTools() {
    if (!this.isEditable) return;
    const { draft, chosen } = this;
    const { period, offers, people } = this.timeline;
    const tool = (words, action, isOn, style = "") => button(words, action, { disabled: !isOn, "data-id": words }, style);
    const list = (label, names, value, onchange) =>
      h("select", { "aria-label": label, "data-id": label, disabled: !chosen, onchange: (event) => onchange(event.target.value) }, options(chosen ? names.map((name) => [name, name]) : [["", label]], value));
    const shifts = Object.keys(offers).filter((name) => name === chosen?.shift || (offers[name].groups.includes(chosen?.group) && this.offered(name).length));
    const colleagues = Object.keys(people).filter((name) => people[name] === chosen?.group);
    refill(
      this.parts.tools,
      h(
        "div.buttons",
        {},
        tool("Earlier", () => this.nudge(-period), chosen),
        tool("Later", () => this.nudge(period), chosen),
        list("Shift", shifts, chosen?.shift, (name) => this.changeShift(name)),
        this.isRoster ? list("Person", colleagues, chosen?.person, (name) => this.edit(() => Object.assign(chosen, { person: name, lane: undefined }))) : tool("One more", () => this.oneMore(), chosen),
        tool("Remove", () => this.oneFewer(), chosen),
        h("span.gap"),
        tool("Undo", () => this.undo(), draft.past.length),
        tool("Reset", () => this.settle(draft.reset()), draft.isEdited),
        tool("Keep as a new plan", () => this.keep(), draft.isEdited, "primary"),
      ),
      $(".latest", this.parts.tools) ?? h("p.latest"),
    );
  }

  // Editing

  choose(bar, element) {
    if (this.selected === bar.id) return;
    this.selected = bar.id;
    $(".bar.chosen", this.parts.lanes)?.classList.remove("chosen");
    element.classList.add("chosen");
    this.drawTools();
  }

  edit(change) {
    this.draft.remember();
    change();
    this.settle();
  }

  settle() {
    this.drawLanes();
    this.drawTools();
    this.draft.simulate();
  }

  undo() {
    this.draft.undo();
    this.settle();
  }

  focusChosen() {
    $(".bar.chosen", this.parts.lanes)?.focus();
  }

  /** A move that keeps the bar within the day's view, or brings it nearer to that. */
  allowed(bar, seconds) {
    const start = this.startOf(bar);
    return Math.min(Math.max(seconds, Math.min(this.day.begins - start, 0)), Math.max(this.day.ends - start - bar.length, 0));
  }

  nudge(seconds) {
    const bar = this.chosen;
    if (this.allowed(bar, seconds)) this.edit(() => this.draft.move(bar, { ...bar }, this.allowed(bar, seconds)));
  }

  oneMore() {
    const bar = this.chosen;
    this.edit(() => (bar.agents > 1 ? bar.agents++ : (this.selected = this.draft.add(bar).id)));
  }

  oneFewer() {
    const bar = this.chosen;
    const next = this.neighbour(1) ?? this.neighbour(-1);
    this.edit(() => {
      if (--bar.agents) return;
      this.draft.bars = this.draft.bars.filter((one) => one !== bar);
      this.selected = next ? Number(next.dataset.id) : null;
    });
  }

  /** The ways in which the job lets a shift start on the day that is shown. */
  offered(shift) {
    return this.timeline.offers[shift].bars.filter((bar) => this.startOf(bar) >= this.day.begins);
  }

  nearest(bars, time) {
    const distance = (bar) => Math.abs(this.startOf(bar) + bar.length / 2 - time);
    return bars.reduce((best, bar) => (distance(bar) < distance(best) ? bar : best));
  }

  changeShift(name) {
    const bar = this.chosen;
    const { shift, starts, length, breaks } = this.nearest(this.offered(name), this.startOf(bar) + this.offered(name)[0].length / 2);
    this.edit(() => Object.assign(bar, { shift, starts, length, breaks }));
  }

  /** Add a shift around the time at which the day's service is worst. */
  addShift(group, person) {
    const { offers, begins, period } = this.timeline;
    const { service, figures } = this.draft.outline;
    const bars = Object.keys(offers).filter((name) => offers[name].groups.includes(group)).flatMap((name) => this.offered(name));
    if (!bars.length) return fill($(".latest", this.parts.tools), h("span", {}, `The job has no shift for ${group} on this day.`));
    const times = service.map((value, p) => [value, begins + (p + 0.5) * period]).filter(([value, time]) => value !== null && time > this.day.begins && time < this.day.ends);
    const worst = times.sort((a, b) => (a[0] - b[0]) * figures[1].better)[0]?.[1] ?? this.day.begins;
    this.edit(() => (this.selected = this.draft.add({ ...this.nearest(bars, worst), group, person }).id));
    this.focusChosen();
  }

  neighbour(step) {
    const all = [...this.parts.lanes.querySelectorAll(".bar")];
    return all[all.findIndex((one) => one.matches(".chosen")) + step];
  }

  onKey(event) {
    if (!event.target.matches(".bar") || event.ctrlKey || event.metaKey || event.altKey) return;
    const bar = this.chosen;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key] * this.timeline.period;
    if (step && event.shiftKey) {
      if (bar.breaks.length) this.edit(() => bar.breaks.forEach((_, n) => this.draft.moveBreak(bar, { ...bar }, n, step)));
    } else if (step) this.nudge(step);
    else if (["ArrowUp", "ArrowDown"].includes(event.key)) this.neighbour(event.key === "ArrowUp" ? -1 : 1)?.focus();
    else if (["Delete", "Backspace", "-"].includes(event.key)) this.oneFewer();
    else if (["+", "="].includes(event.key) && !this.isRoster) this.oneMore();
    else return;
    event.preventDefault();
    this.focusChosen();
  }

  /** Follow the pointer from period to period, and simulate on the way. */
  drag(down, bar, element) {
    if (down.button) return;
    const { period } = this.timeline;
    const from = { ...bar };
    const gap = down.target.dataset.break;
    const secondsPerPixel = (this.day.ends - this.day.begins) / element.parentElement.clientWidth;
    let moved = null;
    down.preventDefault();
    element.focus({ preventScroll: true });
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (event) => {
      const seconds = Math.round(((event.clientX - down.clientX) * secondsPerPixel) / period) * period;
      if (seconds === (moved ?? 0)) return;
      if (moved === null) this.draft.remember();
      moved = seconds;
      if (gap) this.draft.moveBreak(bar, from, Number(gap), seconds);
      else this.draft.move(bar, from, this.allowed(from, seconds));
      this.placed(element, bar);
      this.draft.simulate();
    };
    element.onpointerup = element.onpointercancel = () => {
      element.onpointermove = null;
      if (moved !== null) this.settle();
    };
  }

  async keep() {
    const { number } = this.run;
    await api("POST", "/runs", { command: "simulate", name: `Edit of run ${number}`, job_of: number, plan: number, bars: this.draft.plain() });
    this.isKept = true;
    location.href = "/run";
  }
}
