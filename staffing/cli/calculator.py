"""The Erlang calculator's command."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from staffing.cli.common import as_flags, results_console, share_value
from staffing.cli.options import AsJson, Profile, given
from staffing.cli.tables import need_no_table, with_table_options
from staffing.files.keeping_old_files import kept_note, replace_files
from staffing.files.results import to_json
from staffing.files.tables import write_table
from staffing.model.core.errors import refuse
from staffing.queueing import calculator
from staffing.report.calculator import show_answer, show_answers

_COLUMNS = (
    "start", "call_type", "calls", "handle_time", "agents", "scheduled", "service_level",
    "abandonment", "mean_wait", "occupancy",
)  # fmt: skip


def _duration(meaning: str) -> Any:
    return typer.Option(metavar="DURATION", help=meaning)


def _share(meaning: str) -> Any:
    return typer.Option(metavar="SHARE", help=meaning)


@with_table_options
def erlang(
    table: Annotated[
        Path | None,
        typer.Argument(metavar="TABLE", help="Calls by interval, instead of --calls."),
    ] = None,
    calls: Annotated[float | None, typer.Option(metavar="N", help="Calls in the period.")] = None,
    period: Annotated[str | None, _duration("Its length, such as 30min.")] = None,
    handle_time: Annotated[str | None, _duration("The mean, such as 180s.")] = None,
    within: Annotated[str, _duration("The service level's threshold.")] = "20s",
    target: Annotated[str | None, _share("The service level to reach, such as 0.8.")] = None,
    patience: Annotated[str | None, _duration("The mean, for Erlang A; 0 for Erlang B.")] = None,
    shrinkage: Annotated[str | None, _share("Of paid time lost.")] = None,
    max_occupancy: Annotated[str | None, _share("Of their time that agents may be busy.")] = None,
    agents: Annotated[float | None, typer.Option(metavar="N", help="Judge this many.")] = None,
    fractional: Annotated[
        bool, typer.Option("--fractional", help="Find the agents in hundredths.")
    ] = False,
    lines: Annotated[int | None, typer.Option(metavar="N", help="The phone lines.")] = None,
    max_blocking: Annotated[str | None, _share("Of attempts; finds the fewest lines.")] = None,
    redial: Annotated[str | None, _share("Of lost attempts that come again.")] = None,
    profile: Profile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a table's erlang.csv here.")
    ] = None,
    as_json: AsJson = False,
    *,
    table_keys: dict[str, Any],
) -> None:
    """Staff one queue by Erlang C, A or B: for one period, or each queue and period of a table."""
    question = {
        "calls": calls,
        "period": period,
        "handle_time": handle_time,
        "within": within,
        "patience": patience,
        "agents": agents,
        "fractional": fractional,
        "lines": lines,
        "max_blocking": share_value(max_blocking),
        "redial": share_value(redial),
        "target": share_value(target),
        "shrinkage": share_value(shrinkage),
        "max_occupancy": share_value(max_occupancy),
    }
    asked = given(question)
    table_keys = table_keys | given({"profile": profile})
    with as_flags(*question, "out", "profile"):
        if table is not None:
            return _staff_table(table, asked | table_keys, out, as_json)
        need_no_table(table_keys | ({"out": out} if out else {}), "name one before the options")
        for key in ("calls", "period"):
            if key not in asked:
                raise refuse("this is required; give it, or name a table of calls", key)
        answer = calculator.erlang(**asked)
    if as_json:
        print(to_json(answer.to_dict()), end="")
    else:
        show_answer(answer, Console())


def _staff_table(table: Path, keys: dict[str, Any], out: Path | None, as_json: bool) -> None:
    from staffing.api.calculator import erlang_table

    answers = erlang_table(table, settings="--", **keys)
    sys.stderr.writelines(f"{note}\n" for note in answers.notes)
    if out:
        columns = [*_COLUMNS]
        if answers.rows[0].lines is not None:
            columns += ["lines", "blocking"]
        if keys.get("redial"):
            columns.append("attempts")
        rows = ([getattr(row, column) for column in columns] for row in answers.rows)
        kept = replace_files(out, {"erlang.csv": write_table(columns, rows)})
        print(f"Wrote {out / 'erlang.csv'}.", file=sys.stderr)
        if kept:
            print(kept_note(kept), file=sys.stderr)
    if as_json:
        print(to_json(answers.to_dict()), end="")
    else:
        show_answers(answers, results_console())
