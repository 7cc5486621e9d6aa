"""Finding the plan in a file of tables. A workbook has it twice: as a staffing, and as shifts."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from staffing.files.plans.agents_at_work import read_staffing
from staffing.files.plans.shifts import read_shifts
from staffing.files.sources import naming
from staffing.files.tables.numbers import numbers
from staffing.files.tables.reading import read_tables
from staffing.files.tables.table import Table, plain
from staffing.model.core.errors import refuse
from staffing.model.job.job import Job
from staffing.model.options.tables import TableFormat
from staffing.model.planning.headcounts import duties_of, staffing_of
from staffing.model.planning.plan import Plan
from staffing.model.results.result import Result

_HEADINGS = ("period", "start", "shift", "group")
_EDITED = "The plan is the edited one in"


@dataclass(frozen=True)
class View:
    """One table that holds a whole plan."""

    table: Table
    name: str  # as `--plan` takes it
    has_shifts: bool
    totals: list[float] | None = None  # agents by period, when its workbook was written

    def plan(self, job: Job, written: Result | None) -> Plan:
        """Return its plan. `written` is the result that lies beside the file."""
        table = replace(self.table, notes=list(self.table.notes))
        if self.has_shifts:
            plan = read_shifts(table, job, written.shifts if written else ())
        else:
            plan = read_staffing(table, job)
        return plan.model_copy(update={"source": self.name})

    def has_written_totals(self, plan: Plan, job: Job) -> bool:
        """Return whether a plan has as many agents in each period as the workbook once had."""
        staffing = staffing_of(plan, job)
        return staffing is not None and staffing.sum(axis=0).tolist() == self.totals


def views_in(path: Path, sheet: str, job: Job) -> list[View]:
    """Return the file's plan, or both views of it, with the shifts first."""
    with naming(path):
        picked = TableFormat(sheet=(sheet,)) if sheet else None
    tables = read_tables(path, _HEADINGS, picked, names=[shift.name for shift in job.shifts])
    by_name = {plain(table.sheet or ""): table for table in tables}
    named = [by_name[name] for name in ("shifts", "staffing") if name in by_name]
    if not named and len(tables) > 1:
        fix = f'{len(tables)} sheets may be the plan; pick one, as in "{path}#{tables[0].sheet}"'
        raise refuse(fix, source=str(path))
    totals = None
    if (periods := by_name.get("periods")) and (column := periods.find("agents")) is not None:
        totals = numbers(periods, column, lenient=True).to_list()
    views = [
        View(table, f"{path}#{table.sheet}" if table.sheet else str(path), _has_shifts(table, job))
        for table in named or tables
    ]
    return [replace(view, totals=totals) for view in (views if job.shifts else views[-1:])]


def read_plan(path: Path, sheet: str, job: Job, written: Result | None) -> Plan:
    """Return a file's plan. Of a workbook's two views, the one that was edited counts."""
    views = views_in(path, sheet, job)
    plans = [view.plan(job, written) for view in views]
    if len(plans) == 1:
        return plans[0]
    if agree(plans[0], plans[1], job):
        return plans[0].model_copy(update={"notes": plans[0].notes + plans[1].notes})
    is_kept = [view.has_written_totals(plan, job) for view, plan in zip(views, plans, strict=True)]
    if all(is_kept) or views[0].totals is None:  # a move between groups keeps the totals
        is_kept = [written is not None and _gives(plan, written, job) for plan in plans]
    if sum(is_kept) == 1:
        return as_edited(plans[is_kept.index(False)])
    shifts, staffing = (view.table.sheet for view in views)
    fix = f'say which counts, as in "{views[0].name}", or delete the other'
    raise refuse(f"the sheets {staffing} and {shifts} differ; {fix}", source=str(path))


def agree(one: Plan, other: Plan, job: Job) -> bool:
    """Return whether two plans have the same shifts or, if one has none, the same staffing."""
    if one.shifts and other.shifts:
        return duties_of(one, job) == duties_of(other, job)
    staffings = [staffing_of(plan, job) for plan in (one, other)]
    return staffings[0] is not None and np.array_equal(staffings[0], staffings[1])  # type: ignore[arg-type]


def as_edited(plan: Plan) -> Plan:
    """Return the plan with a first note that says where it was read."""
    return plan.model_copy(update={"notes": (f"{_EDITED} {plan.source}.", *plan.notes)})


def is_edited(plan: Plan) -> bool:
    """Return whether a plan has the note of `as_edited`."""
    return any(note.startswith(_EDITED) for note in plan.notes)


def _gives(plan: Plan, written: Result, job: Job) -> bool:
    staffing = staffing_of(plan, job)
    expected = [list(written.staffing.get(name, ())) for name in job.group_names]
    return staffing is not None and staffing.tolist() == expected


def _has_shifts(table: Table, job: Job) -> bool:
    headings = set(map(plain, table.header))
    if "shift" in map(plain, job.group_names):
        return headings >= {"shift", "group"} and "period" not in headings
    return "shift" in headings and ("group" in headings or "period" not in headings)
