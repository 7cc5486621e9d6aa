"""A new job around a forecast. It is the job that `fit` writes, but for its days and its calls."""

from dataclasses import dataclass
from pathlib import Path

from staffing.fitting.job_text import JobWriter
from staffing.fitting.toml_values import busyness, duration
from staffing.model.core import sizes
from staffing.model.core.clock import parse_moment
from staffing.model.core.errors import some
from staffing.model.core.units import DAY, format_duration
from staffing.model.results.fit import TypeFit
from staffing.model.results.forecast import CallForecast, ErrorSizes, TypeForecast

TABLE = "forecast.csv"


def table_keys(forecast: CallForecast) -> dict[str, str]:
    """Return the keys of `[forecast]`. With these, the table's reader has nothing to guess."""
    keys = {"file": TABLE, "type_column": "call type", "volume_column": "volume", "decimal": "."}
    if any(kind.handle_time for kind in forecast.call_types):
        keys |= {"handle_time_kind": "mean", "handle_time_unit": "s"}
    return keys


def closed_dates(forecast: CallForecast) -> list[str]:
    """Return the dates for `horizon.closed`, which would cut through a night's opening hours."""
    runs_past_midnight = parse_moment(forecast.starts[0]).clock >= forecast.period
    return [] if runs_past_midnight else list(forecast.closed)


@dataclass(kw_only=True)
class ForecastJobWriter(JobWriter):
    """Writes a job that reads its calls from the forecast's table, and plans for its error."""

    forecast: CallForecast

    @property
    def periods(self) -> int:
        """Those of the table, or of as many whole days as a job may have."""
        most = min(sizes.PERIODS, sizes.TYPE_PERIODS // len(self.forecast.call_types))
        per_day = DAY // self.layout.period
        return min(len(self.forecast.starts), max(most // per_day, 1) * per_day)

    def _heading(self) -> None:
        forecast = self.forecast
        document = self.document
        files = some([Path(name).name for name in forecast.files])
        document.say(f"Written by `staffing forecast` from {files}.")
        document.say("Put in your own figures where a comment says that one was assumed, then run:")
        document.comment("", "  staffing solve job.toml --out plan", "")
        document.say("A later forecast into this folder renews the dates and the errors only.")
        document.add("format", 1)
        document.blank_line()
        document.begin("forecast")
        for key, value in table_keys(forecast).items():
            document.add(key, value)

    def _horizon(self) -> None:
        document = self.document
        layout = self.layout
        document.blank_line()
        document.begin("horizon")
        document.add("start", self.forecast.starts[0])
        document.add("period", format_duration(layout.period))
        document.add("periods", self.periods)
        closes = sum(map(len, layout.open.values())) * layout.period < 7 * DAY
        if self.is_desk:
            document.add("repeats", True)
            document.add("carry_over", True, "what waits at the end is done in the next cycle")
        elif not closes:
            document.add("warmup", "1h", "so that the first period does not begin empty")
        if closes:
            self._opening_hours()
        if closed := closed_dates(self.forecast):
            document.add("closed", closed)

    def _demand(self) -> None:
        document = self.document
        forecast = self.forecast
        document.blank_line()
        document.begin("demand")
        if forecast.backtest_lead is None:
            self._assume("the forecast is as far off as the few days of the history vary")
        document.say(
            "The forecast error becomes known by the day before, and the busyness stays unknown. "
            "The correlations say how far each carries from one day into the next."
        )
        self._factors(forecast.errors)
        document.add("forecast_correlation", forecast.forecast_correlation)
        document.add("daily_correlation", forecast.daily_correlation)
        document.blank_line()
        document.say("To plan overtime and time off for the forecast error, give their prices:")
        document.comment("[recourse]", "add = 1.5", "remove = 0.5")

    def _arrivals(self, call_type: TypeFit) -> None:
        if call_type.members != (call_type.name,):
            self.document.say(f"The calls of {some(list(call_type.members))}.")

    def _own_factors(self, call_type: TypeFit) -> None:
        self._factors(self._forecast_of(call_type).errors, "its own, beyond what all share")

    def _factors(self, errors: ErrorSizes, meaning: str | None = None) -> None:
        for key, sd in errors:
            if sd:
                self.document.add(key, busyness(sd), meaning)

    def _handle_time(self, call_type: TypeFit) -> None:
        if self._forecast_of(call_type).handle_time:
            self.document.say("This gives the shape. The table gives the mean in each period.")
        elif call_type.handle_time.source == "given":
            mean = format_duration(call_type.handle_time.mean)
            self._assume(f"a call takes {mean}; --handle-time sets that", call_type.name)
            self.document.add("handle_time", duration(call_type.handle_time))
            return
        super()._handle_time(call_type.model_copy(update={"handle_time_profile": None}))

    def _forecast_of(self, call_type: TypeFit) -> TypeForecast:
        return next(kind for kind in self.forecast.call_types if kind.name == call_type.name)
