"""The checks on transfers, overflow and phone lines, which need the whole job."""

from collections.abc import Iterator, Sequence

from staffing.model.core.errors import Mistake, some, unknown
from staffing.model.job.center import CallType, Routing
from staffing.model.job.flows import endless_loop
from staffing.model.job.targets import TargetRow


def mistakes_in_names(
    call_types: Sequence[CallType], skills: dict[str, tuple[str, ...]]
) -> Iterator[Mistake]:
    """Yield the mistakes in whom transfers and overflow name. `skills` are by group."""
    types = [kind.name for kind in call_types]
    for k, kind in enumerate(call_types):
        for name in kind.transfers:
            if name not in types:
                yield Mistake(unknown("call type", name, types), ("call_types", k, "transfers"))
        place = ("call_types", k, "overflow")
        for name in kind.overflow:
            if name not in skills:
                yield Mistake(unknown("group", name, list(skills)), place)
            elif kind.name not in skills[name]:
                yield Mistake(f'"{name}" lacks this skill; add "{kind.name}" to its skills', place)


def mistakes_in_loops(call_types: Sequence[CallType]) -> Iterator[Mistake]:
    """Yield a mistake if transfers and repeat calls never end."""
    if loop := endless_loop(call_types):
        names = some([f'"{call_types[k].name}"' for k in loop])
        has_repeats = any(call_types[k].repeat for k in loop)
        ways = "transfers and repeat calls" if has_repeats else "transfers"
        yield Mistake(
            f"the {ways} of {names} make a loop that never ends; "
            "lower a share, so that some calls leave it",
            ("call_types", loop[0], "transfers"),
        )


def mistakes_in_lines(
    routing: Routing, channels: Sequence[str], rows: Sequence[TargetRow]
) -> Iterator[Mistake]:
    """Yield the mistakes in phone lines and in targets on blocking. `channels` are by call type."""
    if routing.lines is not None and "phone" not in channels:
        yield Mistake(
            "the job has no phone calls, and chats and email need no line; remove lines, "
            'or give a call type channel = "phone"',
            ("routing", "lines"),
        )
    blocking = [row for row in rows if row.target.metric == "blocking"]
    for number in sorted({row.number for row in blocking}):
        members = {k for row in blocking if row.number == number for k in row.members}
        if routing.lines is None:
            fix = "nobody is blocked without a limit on lines; add one, as in [routing] lines = 30"
            yield Mistake(fix, ("targets", number, "metric"))
        elif all(channels[k] != "phone" for k in members):
            fix = "only phone calls can be blocked; name a call type that comes by phone"
            yield Mistake(fix, ("targets", number, "of"))
