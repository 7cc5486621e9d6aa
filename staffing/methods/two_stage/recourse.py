"""The driver's side of scenarios: settling many at once, and judging a plan on fresh ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from staffing.methods.lab import Lab
from staffing.methods.two_stage.scenarios import Outcome, settle
from staffing.methods.two_stage.second_stage import Scenario
from staffing.methods.verdict import in_full
from staffing.model.problem import Integers, Problem
from staffing.model.result import Adjustment
from staffing.simulation.estimates import Readings


def days_a_scenario(lab: Lab) -> int:
    return lab.job.solver.replications or lab.days_for(3e6, 200, 1_000)


def hand_out(lab: Lab, scenarios: Sequence[Scenario]) -> list[str]:
    """Give scenarios to the workers, and return their keys."""
    lab.pool.own({scenario.days.sample: scenario for scenario in scenarios})
    return [scenario.days.sample for scenario in scenarios]


def settle_all(lab: Lab, keys: Sequence[str], planned: Integers, stage: str) -> list[Outcome]:
    lab.stage(stage, len(keys), "scenarios")
    outcomes = list(lab.pool.visit(settle, dict.fromkeys(keys, planned), lab.count).values())
    lab.calls += sum(outcome.calls for outcome in outcomes)
    return outcomes


def repaired(
    lab: Lab, keys: Sequence[str], planned: Integers, stage: str, **changes: Any
) -> list[Outcome]:
    """Each scenario's recourse, found on its own days and topped up on a second set of days."""
    found = settle_all(lab, keys, planned, stage)
    again = [
        Scenario(
            replace(lab.pool.states[key].days, sample=f"{key} repair"), 0.0, least=own.staffing
        )
        for key, own in zip(keys, found, strict=True)
    ]
    repairs = hand_out(lab, [replace(scenario, **changes) for scenario in again])
    outcomes = settle_all(lab, repairs, planned, f"{stage}, second sample")
    lab.pool.release(repairs)
    return outcomes


def check_scenarios(
    lab: Lab, keys: Sequence[str], outcomes: Sequence[Outcome]
) -> tuple[Readings, list[float]]:
    """Full readings on a third set of days, and the share of scenarios that meet each row."""
    lab.stage("Checking on fresh days", len(keys), "scenarios")
    tasks = [
        (own.staffing, replace(lab.pool.states[key].days, sample=f"{key} report"))
        for key, own in zip(keys, outcomes, strict=True)
    ]
    each = [readings[0] for readings in lab.measure_apart(tasks, lab.count, in_full)]
    shares = np.mean([lab.goals.slack(readings) >= 0 for readings in each], axis=0).tolist()
    if len(each) == 1:
        return each[0], shares
    return reduce(add, (readings.as_one_block() for readings in each)), shares


def adjustment(problem: Problem, planned: Integers, outcomes: Sequence[Outcome]) -> Adjustment:
    changes = np.array([outcome.staffing - planned for outcome in outcomes])
    return Adjustment(
        add=problem.by_group(np.maximum(changes, 0).mean(axis=0)),
        remove=problem.by_group(np.maximum(-changes, 0).mean(axis=0)),
        cost=float(np.mean([outcome.cost for outcome in outcomes])),
    )
