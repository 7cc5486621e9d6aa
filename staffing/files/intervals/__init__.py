"""Tables of calls by interval, forecasts and histories alike. Importing this loads polars."""

from staffing.files.intervals.cells import Other
from staffing.files.intervals.rows import Intervals, read_intervals

__all__ = ["Intervals", "Other", "read_intervals"]
