"""The rules that count, as a graph by day: days in a row, paid time, weekends, the weekly rest.

A state is all that these rules must remember at a midnight. Each day leads to a state of the next
midnight, by the time that is paid on it and by whether it completes a weekly rest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.rostering.core.problem import NO_BOUND, History, Rules, Slots, Week

_RUN, _IS_OPEN, _PAID, _WEEKENDS, _IS_RESTED = range(5)  # the columns of a state
_UNKNOWN_PAST = 2  # in place of 1 for an open run, before the horizon has begun
_SATURDAY = 5
# Over more days than this, the states would be too many. Those far from an even pace are dropped.
_LONGEST_EXACT = 84
_SHIFTS_OFF_PACE = 9
_WEEKENDS_OFF_PACE = 3


class CountGraph(NamedTuple):
    """The states of all midnights, one after another."""

    sizes: Integers  # by midnight, how many states
    following: Integers  # [step, state]: its number among the next midnight's, or -1
    idle: Integers  # by state, the seconds guaranteed and not worked in a week that has just ended
    overtime: Integers
    first: Integers  # by history, its state at the first midnight


def count_graph(
    rules: Rules, histories: Sequence[History], slots: Slots, lengths: Integers
) -> CountGraph:
    """Build the graph of the states that some legal schedule passes.

    A step is `2 * n` for a day off (n = 0) or one that pays `lengths[n - 1]`, and 1 more if it
    completes a weekly rest.
    """
    states, first = _distinct(np.array([_first_state(rules, one) for one in histories]))
    layers = [states]
    links = []
    ends: list[Week | None] = [None]
    begins = 0
    for week in rules.weeks:
        for day in range(begins, week.last_day + 1):
            if day == begins and day:
                states = states.copy()
                states[:, [_PAID, _IS_RESTED]] = 0
            after, is_legal = _next_states(rules, week, states, slots, day, lengths)
            if week.last_day - begins >= _LONGEST_EXACT:
                share = (day + 1 - begins) / (week.last_day + 1 - begins)
                is_legal &= _keeps_pace(rules, week, after, share, lengths)
            link = np.full(is_legal.shape, -1, np.int32)
            states, link[is_legal] = _distinct(after[is_legal])
            layers.append(states)
            links.append(link)
            ends.append(week if day == week.last_day else None)
        begins = week.last_day + 1
    _drop_dead_ends(layers, links)
    paid = [(layer[:, _PAID], week or Week(0)) for layer, week in zip(layers, ends, strict=True)]
    return CountGraph(
        sizes=np.array([len(layer) for layer in layers]),
        following=np.hstack([*links, np.full((len(links[0]), len(layers[-1])), -1, np.int32)]),
        idle=np.concatenate([np.maximum(week.guaranteed - time, 0) for time, week in paid]),
        overtime=np.concatenate([np.maximum(time - week.regular, 0) for time, week in paid]),
        first=first,
    )


def _first_state(rules: Rules, history: History) -> list[int]:
    run = max(history.run or -rules.min_days_off, -rules.min_days_off)
    is_open = history.is_run_open if history.run else _UNKNOWN_PAST
    return [run, is_open, history.paid, 0, history.is_rested]


def _next_states(
    rules: Rules, week: Week, states: Integers, slots: Slots, day: int, lengths: Integers
) -> tuple[Integers, np.ndarray]:
    """Return the states after each step, [step, state, column], and which steps are legal."""
    run, is_open = states[:, _RUN], states[:, _IS_OPEN] > 0
    after = np.tile(states, (2 * len(lengths) + 2, 1, 1))
    is_legal = np.ones(after.shape[:2], dtype=bool)
    off, worked = after[:2], after[2:]

    is_legal[:2] = (run < 0) | (run >= rules.min_run) | is_open
    off[..., _RUN] = np.maximum(np.minimum(run, 0) - 1, -rules.min_days_off)
    off[..., _IS_OPEN] = 0
    is_unknown = states[:, _IS_OPEN] == _UNKNOWN_PAST
    off[:, is_unknown, _RUN] = -rules.min_days_off

    longer = np.maximum(run, 0) + 1
    is_legal[2:] = ((run > 0) | (-run >= rules.min_days_off)) & (longer <= rules.max_run)
    worked[..., _RUN] = longer if rules.max_run < NO_BOUND else np.minimum(longer, rules.min_run)
    worked[..., _IS_OPEN] = is_open & (longer < rules.min_run)
    worked[..., _PAID] += np.repeat(lengths, 2)[:, None]
    weekday = (slots.first_weekday + day) % 7
    if day < slots.days_before:
        after[:, is_unknown, _IS_OPEN] = _UNKNOWN_PAST
    elif weekday >= _SATURDAY and rules.max_weekends < NO_BOUND:
        worked[..., _WEEKENDS] += (weekday == _SATURDAY) | (day == slots.days_before) | (run < 0)
    is_legal[2:] &= worked[..., _PAID] <= week.most
    is_legal[2:] &= worked[..., _WEEKENDS] <= rules.max_weekends
    is_legal &= after[..., _PAID] + (week.last_day - day) * lengths.max(initial=0) >= week.least
    if min(week.most, week.regular) == NO_BOUND:  # then nothing depends on the time beyond this
        after[..., _PAID] = np.minimum(after[..., _PAID], max(week.least, week.guaranteed))

    if week.needs_rest:
        after[1::2, :, _IS_RESTED] = 1
        if day == week.last_day:
            is_legal &= after[..., _IS_RESTED] > 0
    return after, is_legal


def _keeps_pace(
    rules: Rules, week: Week, after: Integers, share: float, lengths: Integers
) -> np.ndarray:
    room = _SHIFTS_OFF_PACE * lengths.mean()
    paid = after[..., _PAID]
    is_near = (share * week.least - room <= paid) & (paid <= share * week.most + room)
    return is_near & (after[..., _WEEKENDS] <= share * rules.max_weekends + _WEEKENDS_OFF_PACE)


def _distinct(states: Integers) -> tuple[Integers, Integers]:
    """Return the different states, and the number among them of each one given."""
    shifted = states - states.min(axis=0, initial=0)
    keys = np.ravel_multi_index(tuple(shifted.T), tuple(shifted.max(axis=0, initial=0) + 1))
    _, places, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return states[places], numbers


def _drop_dead_ends(layers: list[Integers], links: list[np.ndarray]) -> None:
    """Remove the states from which no schedule reaches the end, but for the first midnight's."""
    for day in range(len(links) - 1, 0, -1):
        is_alive = (links[day] >= 0).any(axis=0)
        layers[day] = layers[day][is_alive]
        links[day] = links[day][:, is_alive]
        numbers = np.append(np.where(is_alive, np.cumsum(is_alive) - 1, -1), -1)
        links[day - 1] = numbers[links[day - 1]].astype(np.int32)
