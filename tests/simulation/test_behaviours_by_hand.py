"""Each behaviour on a day that is small enough to work out by hand, in both engines."""

import pytest
from support.centers import one_queue
from support.engines import ENGINES, day_of, starts

from staffing.simulation.inputs import contacts as codes
from staffing.simulation.simulator import Simulator
from staffing.simulation.timeline import TICKS

CALLS = {"name": "calls", "arrivals": 1, "handle_time": "1min"}
OTHER = CALLS | {"name": "other"}
BOTH = [{"name": "agents", "skills": ["calls", "other"], "cost": 1}]


def exactly(seconds):
    return {"dist": "constant", "mean": f"{seconds}s"}


def played(job, engine, agents, *calls):
    return Simulator(job, engine).contacts(day_of(*calls), agents).contacts


def ends(job, engine, agents, *calls):
    return (played(job, engine, agents, *calls)["end"] / TICKS).tolist()


@ENGINES
def test_wrap_up_frees_the_line_and_a_transfer_keeps_it(engine):
    calls = (0, 10), (5, 10), (12, 10)
    wrapping = one_queue({"call_types.0.wrap_up": exactly(20), "routing.lines": 1})
    assert starts(wrapping, engine, [1], *calls) == [0, None, 30]
    kinds = [CALLS | {"transfers": {"other": 1}}, OTHER | {"handle_time": exactly(30)}]
    transferring = one_queue(call_types=kinds, groups=BOTH, routing={"lines": 1})
    contacts = played(transferring, engine, [2], *calls)
    assert contacts["fate"].tolist() == [codes.ANSWERED, *[codes.BLOCKED] * 2, codes.ANSWERED]
    assert contacts["end"][3] == 40 * TICKS


@ENGINES
def test_a_callback_frees_the_line_and_keeps_its_place(engine):
    job = one_queue({"call_types.0.callback": {"after": "5s", "share": 1}, "routing.lines": 2})
    calls = (0, 100), (1, 10, 8), (3, 10), (7, 10, 2), (20, 10)
    assert starts(job, engine, [1], *calls) == [0, 100, None, None, 110]


@ENGINES
def test_overflow_waits_although_somebody_is_free(engine):
    groups = [{"name": name, "skills": ["calls"], "cost": 1} for name in ("second", "first")]
    job = one_queue({"call_types.0.overflow": {"second": "30s"}}, groups=groups)
    assert starts(job, engine, [1, 1], (0, 100), (10, 5), (20, 5), (90, 5)) == [0, 40, 50, 100]


@ENGINES
def test_chats_slow_each_other_down(engine):
    """The first has 40 s left at 20 s, which take 60 s. By then the second has done 40 s too."""
    job = one_queue({"call_types.0.concurrency": [1, 1.5]})
    assert ends(job, engine, [1], (0, 60), (20, 60)) == pytest.approx([80, 100])
    assert ends(job, engine, [2], (0, 60), (20, 60)) == pytest.approx([60, 80])
    assert starts(job, engine, [1], (0, 60), (20, 60), (21, 60)) == [0, 20, 80]


@ENGINES
def test_an_agent_with_a_chat_takes_no_call(engine):
    job = one_queue(call_types=[CALLS, OTHER | {"concurrency": [1, 1]}], groups=BOTH)
    calls = (0, 60, None, 1), (10, 5, None, 0), (20, 60, None, 1)
    assert starts(job, engine, [1], *calls) == [0, 80, 20]


@ENGINES
def test_only_those_who_go_home_take_no_more_chats(engine):
    minutes = {"horizon.period": "60s", "horizon.periods": 2}
    job = one_queue(minutes | {"call_types.0.concurrency": [1, 1, 1]})
    calls = (0, 500), (1, 500), (2, 500), (70, 500), (71, 500)
    assert starts(job, engine, [2, 1], *calls) == [0, 1, 2, 70, 500]


@ENGINES
def test_interrupted_work_goes_on_where_it_stopped(engine):
    job = one_queue(call_types=[CALLS, OTHER | {"interruptible": True}], groups=BOTH)
    calls = (0, 100, None, 1), (5, 100, None, 1), (30, 50, None, 0)
    assert starts(job, engine, [1], *calls) == [0, 150, 30]
    assert ends(job, engine, [1], *calls) == [150, 250, 80]


@ENGINES
def test_a_backlog_waits_from_the_start_and_never_hangs_up(engine):
    keys = {"backlog": 3, "handle_time": exactly(100), "patience": "1s"}
    job = one_queue({"horizon.warmup": "50s"}, call_types=[CALLS | keys])
    assert ends(job, engine, [1], (0, 10)) == [10, 150, 250, 350]
