"""Figures, targets and stretches of time in a planner's words."""

from staffing.model.core.units import DAY, WEEK, format_duration
from staffing.model.job.horizon import Horizon
from staffing.model.job.targets import COUNTED, Target


def amount(metric: str, value: float) -> str:
    """Return a metric's value with its unit."""
    if metric == "mean_wait":
        size, unit = (3600, "h") if value >= 7200 else (60, "min") if value >= 600 else (1, "s")
        return f"{value / size:,.1f}{unit}"
    return f"{value:,.1f}" if metric in COUNTED else f"{value:.1%}"


def counted(number: float, noun: str) -> str:
    """Return a number and its noun, as in "1 target" and "2 targets"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def tenths(number: float) -> str:
    """Return a number with one decimal, or with none if it is whole."""
    return f"{number:,.1f}".removesuffix(".0")


def run_name(horizon: Horizon) -> str:
    """Return what one simulated run of the horizon is called. Its plural ends in s."""
    if horizon.length <= DAY:
        return "day"
    if 4 * DAY < horizon.length <= WEEK:  # a working week is one too
        return "week"
    if 28 * DAY <= horizon.length <= 31 * DAY:
        return "month"
    return f"{horizon.days}-day run"


def pool_name(of: str | tuple[str, ...]) -> str:
    """Return whom a target is of. A long pool goes by the words that all its names share."""
    if isinstance(of, str) or len(", ".join(of)) <= 30:
        return of if isinstance(of, str) else ", ".join(of)
    shared = [word for word in of[0].split() if all(word in name.split() for name in of)]
    return f"{' '.join(shared)} ({len(of)} types)" if shared else f"{of[0]} and {len(of) - 1} more"


def target_words(target: Target, horizon: Horizon) -> str:
    """Return a target as a planner says it, such as "80% in 20s"."""
    share = f"{100 * target.bound:.6g}%"
    within = format_duration(target.within or 0)
    clock = ", business time" if target.clock == "business" else ""
    waiting = "all calls" if target.among == "offered" else "answered calls"
    text = {
        "service_level": f"{share} in {within}",
        "resolved": f"{share} resolved in {within}{clock}",
        "queue_growth": f"queue grows by at most {share} of arrivals",
        "abandonment": f"at most {share} hang up",
        "delay": f"at most {share} wait",
        "mean_wait": f"mean wait of {waiting} at most {format_duration(target.bound)}",
        "blocking": f"at most {share} get a busy signal",
        "occupancy": f"occupancy at most {share}",
    }[target.metric]
    if target.probability is None:
        return text
    longest = max(map(len, target.windows(horizon))) * horizon.period
    runs = "days" if longest <= DAY else f"{run_name(horizon)}s"
    return f"{text} on {100 * target.probability:.6g}% of {runs}"


def service_words(metric: str, within: float | None, value: float) -> str:
    """Return what a plan achieves, such as "83.1% answered in 20s"."""
    figure = amount(metric, value)
    return {
        "service_level": f"{figure} answered in {format_duration(within or 0)}",
        "resolved": f"{figure} resolved in {format_duration(within or 0)}",
        "abandonment": f"{figure} of calls lost",
        "delay": f"{figure} of calls waiting",
        "blocking": f"{figure} of calls blocked",
        "mean_wait": f"a mean wait of {figure} for answered calls",
    }[metric]
