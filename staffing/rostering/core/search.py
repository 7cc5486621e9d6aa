"""The search for a roster that covers the rows, shared out among the workers of a pool."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from staffing.model.core.arrays import Integers
from staffing.rostering.core.neighbourhoods import Covered, CoverTask, cover_rows, nobody_works
from staffing.rostering.core.problem import Cover, Team
from staffing_cluster import Pool

_ROUNDS = (0.6, 0.1, 0.1, 0.1, 0.1)  # each one's share of the effort
_FEWEST_SEARCHES = 2  # side by side in a round


def covering_roster(
    pool: Pool,
    team: Team,
    cover: Cover,
    least_gain: float,
    *,
    start: Integers | None = None,
    units: float = np.inf,
    seconds: float = np.inf,
    seed: int = 0,
    done: Callable[[int], None] | None = None,
) -> Integers:
    """Return the roster with the least cost of people and rows that the search finds.

    Each group is searched apart, so no row may count the duties of two. In each round, several
    searches go on from a group's best roster. The answer does not depend on the pool, unless
    `seconds` is given. Somebody who has no legal schedule keeps that of the start.

    Parameters
    ----------
    pool
        The workers. Their context plays no part.
    team, cover
        The problem.
    least_gain
        The smallest fall in cost that is worth looking for.
    start
        A roster to start from. It need not be legal.
    units, seconds
        The effort, of which at least one must be finite: in units of work for all searches
        together, which take about a second each, and in time.
    seed
        Fixes every random draw.
    done
        Is called with the number of rounds that are finished.
    """
    ends = time.monotonic() + seconds
    roster = nobody_works(team) if start is None else start.copy()
    groups = [np.flatnonzero(team.people.group == g) for g in np.unique(team.people.group)]
    tasks = {
        g: CoverTask(team, cover, roster, people, least_gain, (), 0, 0, is_first=True)
        for g, people in enumerate(groups)
    }
    for number, share in enumerate(_ROUNDS):
        side_by_side = _FEWEST_SEARCHES if np.isfinite(units) else pool.size
        copies = -(-side_by_side // len(tasks))
        turns = -(-copies * len(tasks) // pool.size)
        time_left = max(ends - time.monotonic(), 0) * share / sum(_ROUNDS[number:])
        batch = [
            replace(
                task,
                roster=roster.copy(),
                seed=(seed, number, g, copy),
                units=units * share * len(task.people) / len(roster) / copies,
                seconds=time_left / turns,
            )
            for g, task in tasks.items()
            for copy in range(copies)
        ]
        answers = pool.map(cover_rows, batch)
        for n, g in enumerate(list(tasks)):
            best = _best(answers[n * copies : (n + 1) * copies])
            roster[groups[g]] = best.roster[groups[g]]
            gap = best.cost - best.bound
            tasks[g] = replace(tasks[g], is_first=False, size=best.size, gap=gap)
            if not gap >= least_gain:
                del tasks[g]
        if done:
            done(number + 1)
        if not tasks or not units:
            break
    return roster


def _best(answers: list[Covered]) -> Covered:
    best = min(answers, key=lambda answer: answer.cost)
    return replace(best, bound=max(answer.bound for answer in answers))
