"""The thresholds by which a column's values tell what it holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    """Where the reader draws its lines between queues, totals and other figures."""

    sample_rows: int = 3_000  # at the top of a table, which are looked at
    telling_values: int = 12  # different ones, from which on a correlation means something

    # A total and its parts.
    row_slack: float = 0.005  # the share by which one row may miss its sum
    fitting_rows: float = 0.9  # the share of rows that must add up
    overall_slack: float = 0.03  # the share by which the whole column may miss it

    # Offered, answered and abandoned calls under unknown headings.
    most_abandoned: float = 0.12  # of the calls; a larger part is a second queue
    most_abandoned_in_order: float = 0.25  # likewise, where the sum stands before its parts
    least_answered: float = 0.85  # of the calls, for a column that may be the answered ones

    # Two forecasts of the same calls.
    copy_correlation: float = 0.9
    copy_variance: float = 0.25  # of their difference, as a share of that of two Poisson counts
    copy_difference: float = 0.08  # their mean difference, as a share of the calls

    # A number of agents.
    agents_correlation: float = 0.97  # with the calls
    agents_variance: float = 0.1  # around a straight line, as a share of a Poisson count's
    most_agents_a_call: float = 0.5  # the slope of that line


THRESHOLDS = Thresholds()
