"""The Erlang calculator's command."""

from typing import Annotated, Any

import typer
from rich.console import Console

from staffing.cli.common import AsJson, as_flags
from staffing.files.jobs import toml_value
from staffing.files.results import to_json
from staffing.queueing import calculator
from staffing.report.calculator import show_answer


def _duration(meaning: str) -> Any:
    return typer.Option(metavar="DURATION", help=meaning)


def _share(meaning: str) -> Any:
    return typer.Option(metavar="SHARE", help=meaning)


def erlang(
    calls: Annotated[float, typer.Option(metavar="N", help="Calls in the period.")],
    period: Annotated[str, _duration("Its length, such as 30min.")],
    handle_time: Annotated[str | None, _duration("The mean, such as 180s.")] = None,
    within: Annotated[str, _duration("The service level's threshold.")] = "20s",
    target: Annotated[str | None, _share("The service level to reach, such as 0.8.")] = None,
    patience: Annotated[str | None, _duration("The mean, for Erlang A; 0 for Erlang B.")] = None,
    shrinkage: Annotated[str | None, _share("Of paid time lost.")] = None,
    max_occupancy: Annotated[str | None, _share("Of their time that agents may be busy.")] = None,
    agents: Annotated[int | None, typer.Option(metavar="N", help="Judge this many.")] = None,
    as_json: AsJson = False,
) -> None:
    """Staff one queue for one period by Erlang C, A or B."""
    question: dict[str, Any] = {"calls": calls, "period": period, "handle_time": handle_time}
    question |= {"within": within, "patience": patience, "agents": agents}
    for name, text in (
        ("target", target),
        ("shrinkage", shrinkage),
        ("max_occupancy", max_occupancy),
    ):
        question[name] = toml_value(f"0{text}" if text and text[0] == "." else text or "")
    with as_flags(*question):
        answer = calculator.erlang(
            **{k: value for k, value in question.items() if value is not None}
        )
    if as_json:
        print(to_json(answer.to_dict()), end="")
    else:
        show_answer(answer, Console())
