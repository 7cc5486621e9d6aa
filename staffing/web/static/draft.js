// A plan that is being edited: its bars, their history, and the simulation of their latest state.

import { api } from "./common.js";

export const DAY = 86400;

export class Draft {
  /** `onAnswer` is called whenever a simulation begins or ends. */
  constructor(number, timeline, onAnswer) {
    Object.assign(this, { number, timeline, onAnswer, past: [], outline: timeline.outline, refusal: null });
    this.bars = timeline.bars.map((bar, id) => ({ ...bar, id }));
    this.original = structuredClone(this.bars);
    this.nextId = this.bars.length;
    this.simulated = this.unedited = JSON.stringify(this.plain());
    this.isBusy = false;
  }

  /** The bars as the API takes them. */
  plain() {
    return this.bars.map(({ id, lane, ...bar }) => bar);
  }

  get isEdited() {
    return JSON.stringify(this.plain()) !== this.unedited;
  }

  /** Call this before each change that Undo should take back in one step. */
  remember() {
    this.past.push(structuredClone(this.bars));
  }

  undo() {
    this.bars = this.past.pop() ?? this.bars;
  }

  reset() {
    this.remember();
    this.bars = structuredClone(this.original);
  }

  add(bar) {
    const added = { ...structuredClone(bar), id: this.nextId++, lane: undefined };
    this.bars.push(added);
    return added;
  }

  /** Put a bar so many seconds after where it was as `from`. Breaks on the clock stay if they fit. */
  move(bar, from, seconds) {
    bar.starts = from.starts.map((start) => start + seconds);
    const stayed = from.breaks.map(([after, length]) => [after - seconds, length]);
    const canStay = stayed.every(([after, length]) => after > 0 && after + length < bar.length);
    bar.breaks = this.timeline.offers[bar.shift].has_breaks_on_the_clock && canStay ? stayed : from.breaks;
  }

  /** Move one of a bar's breaks, unless it would leave the shift or meet another. */
  moveBreak(bar, from, position, seconds) {
    const moved = from.breaks.map(([after, length], n) => [after + (n === position ? seconds : 0), length]);
    const [after, length] = moved[position];
    const isApart = moved.every(([other, long], n) => n === position || other + long <= after || after + length <= other);
    if (after > 0 && after + length < bar.length && isApart) bar.breaks = moved;
  }

  /** Simulate the bars. One question is under way at a time, and the last edit always gets its own. */
  async simulate() {
    if (this.isBusy) return;
    this.isBusy = true;
    for (let asked; (asked = JSON.stringify(this.plain())) !== this.simulated; this.simulated = asked) {
      this.onAnswer();
      try {
        this.outline = asked === this.unedited
          ? this.timeline.outline
          : await api("POST", `/runs/${this.number}/timeline`, { bars: this.plain() });
        this.refusal = null;
      } catch (refusal) {
        this.refusal = refusal;
      }
    }
    this.isBusy = false;
    this.onAnswer();
  }
}
