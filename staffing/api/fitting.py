"""From call logs or interval histories to a job."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from staffing.files.history.reading import read_records
from staffing.files.starter import write_new
from staffing.fitting.check_days import worked_days
from staffing.fitting.pipeline import Fitted, fit_files
from staffing.model.core.errors import InputError, refuse
from staffing.model.core.units import listed
from staffing.model.options.fit import FitOptions
from staffing.model.results.fit import Check, Fit

Files = str | Path | Sequence[str | Path]


def fit(files: Files, *, out: str | Path | None = None, check: Files = (), **options: Any) -> Fit:
    """Fit a job to call logs or interval histories, and with `out` write it to `out`/job.toml.

    Parameters
    ----------
    files
        One file or several. Logs may have different columns.
    out
        The folder for the job. An existing job.toml is never replaced.
    check
        Files whose days are simulated and set against what was observed.
    **options
        The flags of `staffing fit`. `types`, `columns`, `outcomes` and `directions` take
        dictionaries, as in `columns={"wait": "Delay"}`.

    Returns
    -------
    Fit
        The job and its figures. `warnings` has the doubts that may change them, and `tables` says
        what became of each file's columns and rows.
    """
    chosen = FitOptions.from_dict({k: value for k, value in options.items() if value is not None})
    paths, others = ([*map(Path, listed(own))] for own in (files, check))
    if not paths:
        raise refuse("name at least one log or history", source="files")
    if chosen.agents is not None and not others:
        raise refuse("this is the staffing of the days to check; name them too", source="agents")
    fitted = fit_files(paths, chosen)
    try:
        _ = fitted.fit.job
    except InputError as error:
        fix = "a longer --period, --one-day, or fewer call types may help"
        message = f"the fitted job cannot be used ({error.mistakes[0]}); {fix}"
        raise refuse(message, source=", ".join(map(str, paths))) from None
    found = fitted.fit.model_copy(
        update={"check": _check(fitted, others, chosen)} if others else {}
    )
    if out is not None:
        write_new(Path(out), {"job.toml": found.text.encode()})
    return found


def _check(fitted: Fitted, paths: list[Path], options: FitOptions) -> Check:
    records, within = read_records(paths, options), options.within or fitted.fit.usual_within
    days = worked_days(records, fitted.days, fitted.groups, within, options)

    from staffing.studies import backtest  # loads the simulator

    return Check(
        files=tuple(records.files),
        within=within,
        replications=backtest.replications(days),
        left_out=dict(records.left_out),
        observed=backtest.observed(days),
        simulated=tuple(backtest.simulated(fitted.fit.job, days, within)),
    )
