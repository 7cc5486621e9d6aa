"""A call type's wrap-up, redials and transfers, as far as a log tells of them."""

import polars as pl

from staffing.files.history.records import Records
from staffing.fitting.handle_times import fit_handle_time
from staffing.model.results.fit import Shape

_FEW = 10  # redials; a call type with fewer borrows the delays of all
_MOST_SHARE = 0.95  # so that no loop is endless


def wrap_up(rows: pl.DataFrame) -> Shape | None:
    """Return the distribution of the wrap-up of these answered calls, if they have any."""
    seconds = rows["wrap"].to_numpy()
    return fit_handle_time(seconds) if seconds.any() else None


def redials(records: Records, rows: pl.DataFrame) -> tuple[float, Shape | None]:
    """Return the share of a call type's lost calls that came again, and after how long."""
    delays = rows["redial_delay"].drop_nulls()
    if delays.is_empty():
        return 0.0, None
    share = min(len(delays) / max(float(rows["abandoned"].sum()), 1), _MOST_SHARE)
    if len(delays) >= _FEW:
        return share, fit_handle_time(delays.to_numpy())
    of_all = fit_handle_time(records.rows["redial_delay"].drop_nulls().to_numpy())
    return share, of_all.model_copy(update={"source": "borrowed"})


def transfers(records: Records, rows: pl.DataFrame) -> dict[str, float]:
    """Return the share of a call type's answered calls that went on to each call type."""
    answered = rows.filter(pl.col("abandoned").fill_null(0) == 0)
    onward = records.rows.filter(pl.col("transfer_of").is_in(answered["leg"].implode()))
    counts = sorted(onward["type"].value_counts().iter_rows())
    return {name: count / answered.height for name, count in counts}
