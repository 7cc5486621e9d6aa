"""How the published methods share out their budget."""

from dataclasses import dataclass

from staffing.evaluation.evaluator import Evaluator

# The budget of a job that sets none.
_CALLS_A_HEAD_COUNT = 5e7
_LEAST_CALLS = 2e8
_MOST_CALLS = 6e8


@dataclass(frozen=True)
class Shares:
    """The shares of the budget. Those that end in `_until` count from the start of the run."""

    search_until: float = 0.68  # the method's own search
    rounding_until: float = 0.84
    check: float = 0.03  # each sample on which a whole plan is measured in the end


SHARES = Shares()
LEAST_CHECK_DAYS = 20


def planned_calls(evaluator: Evaluator) -> float:
    """Return how many calls the whole run may simulate."""
    usual = min(max(_CALLS_A_HEAD_COUNT * len(evaluator.problem.cost), _LEAST_CALLS), _MOST_CALLS)
    return min(evaluator.job.solver.max_calls or usual, evaluator.allowed_calls)


def used(evaluator: Evaluator) -> float:
    """Return the share of the budget that is gone, in calls or in time."""
    return max(evaluator.calls / planned_calls(evaluator), evaluator.time_spent)


def search_progress(evaluator: Evaluator) -> float:
    """Return the share of the search's own budget that is gone. At 1 it must stop."""
    until = _before_check(evaluator, SHARES.search_until)
    return used(evaluator) / until if until > 0 else 1.0


def search_days(evaluator: Evaluator) -> float:
    """Return how many days the search may still simulate, counted over all staffings."""
    share = max(_before_check(evaluator, SHARES.search_until) - used(evaluator), 0)
    return share * planned_calls(evaluator) / evaluator.calls_a_day


def days_in(evaluator: Evaluator, share: float, least: int = 1, most: int = 50_000) -> int:
    """Return how many days take this share of the budget."""
    return evaluator.days_for(share * planned_calls(evaluator), least, most)


def affords(evaluator: Evaluator, days: float, until: float = 1.0) -> bool:
    """Say whether so many more days end within a share of the budget, and leave the check room."""
    more = days * evaluator.calls_a_day / planned_calls(evaluator)
    return used(evaluator) + more <= _before_check(evaluator, until)


def _before_check(evaluator: Evaluator, until: float) -> float:
    """Of a small budget the final check takes more than its usual share."""
    least = LEAST_CHECK_DAYS * evaluator.calls_a_day / planned_calls(evaluator)
    return min(until, 1 - max(SHARES.check, least))
