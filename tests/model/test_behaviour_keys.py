"""The keys of behaviours and channels: what they mean for a job's sizes, and what is refused."""

import pytest
from support.centers import EIGHTY_IN_TWENTY, one_queue

import staffing

CALLS = {"name": "calls", "arrivals": "200/h", "handle_time": "180s"}
SECOND = {"name": "second", "arrivals": 0, "handle_time": "300s"}
BOTH = [{"name": "agents", "skills": ["calls", "second"], "cost": 1}]
SOON = {"share": 0.5, "after": "1min"}
IN_A_DAY = {"metric": "resolved", "within": "8h", "at_least": 0.9}


def two_types(first, second, **keys):
    return one_queue(call_types=[CALLS | first, SECOND | second], groups=BOTH, **keys)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"redial": SOON | {"share": 1}}, {}, "redial.share.*never end"),
        ({"repeat": SOON | {"share": 1}}, {}, "repeat.share.*never end"),
        ({"transfers": {"second": 1}}, {"transfers": {"calls": 1}}, "loop that never ends"),
        ({"transfers": {"calls": 0.5}, "repeat": SOON}, {}, "transfers and repeat calls"),
        ({"transfers": {"calls": 0.5, "second": 0.6}}, {}, "add up to 1.1"),
        ({"transfers": {"secnd": 0.5}}, {}, '"second"'),
        ({"overflow": {"others": "30s"}}, {}, "overflow.*group"),
        ({"concurrency": [1, 0]}, {}, "must be positive"),
        ({"concurrency": [1, -1.3]}, {}, "must be positive"),
        ({"concurrency": 3}, {}, "give a list"),
        ({"concurrency": []}, {}, "give a list"),
        ({"concurrency": [1, 2], "channel": "phone"}, {}, "one phone call at a time"),
        ({"backlog": -1}, {}, "backlog"),
        ({"callback": {"after": "1min"}}, {}, "callback.share.*required"),
        ({"redial": SOON | {"share": 0.9999999}}, {}, "lower the share"),
    ],
)
def test_bad_behaviours_are_refused(first, second, words):
    with pytest.raises(staffing.InputError, match=words):
        two_types(first, second)


def test_a_loop_that_some_calls_leave_is_taken():
    job = two_types({"transfers": {"second": 1}}, {"transfers": {"calls": 0.75}})
    assert job.contacts().ravel() == pytest.approx([400, 400])


@pytest.mark.parametrize("keys", [{"concurrency": [1, 1.3]}, {"interruptible": True}])
def test_lines_need_phone_calls(keys):
    with pytest.raises(staffing.InputError, match=r"routing.lines.*no phone calls"):
        one_queue(call_types=[CALLS | keys], routing={"lines": 10})


def test_a_target_on_blocking_needs_lines():
    with pytest.raises(staffing.InputError, match="lines = 30"):
        one_queue(targets=[{"metric": "blocking", "at_most": 0.01}])


@pytest.mark.parametrize(
    ("second", "target", "channel"),
    [
        ({}, EIGHTY_IN_TWENTY, "phone"),
        ({"concurrency": [1, 1.2]}, EIGHTY_IN_TWENTY, "chat"),
        ({}, IN_A_DAY, "email"),
        ({"interruptible": True}, EIGHTY_IN_TWENTY, "email"),
        ({"channel": "phone"}, IN_A_DAY, "phone"),
    ],
)
def test_channels(second, target, channel):
    growth = {"metric": "queue_growth", "at_most": 0.01}  # on all, and so on the calls too
    targets = [EIGHTY_IN_TWENTY | {"of": "calls"}, target | {"of": "second"}, growth]
    assert two_types({}, second, targets=targets).channels() == ["phone", channel]


def test_a_job_with_every_key_is_read_back_and_one_without_writes_none():
    keys = {
        "wrap_up": "30s",
        "redial": SOON,
        "repeat": SOON,
        "transfers": {"second": 0.1},
        "callback": {"after": "0s", "share": 0.5},
        "overflow": {"agents": "10s"},
    }
    more = {"concurrency": [1, 1.5], "backlog": 5, "interruptible": True, "channel": "email"}
    job = two_types(keys, more, routing={"lines": 9})
    assert staffing.Job.from_dict(job.to_dict()) == job
    assert not one_queue().to_dict()["call_types"][0].keys() & {*keys, *more}
