"""Changing a job's text key by key, and finding what it marks as assumed."""

import random
import tomllib

import pytest
from support.centers import JOBS

from staffing import InputError
from staffing.files.editing.assumptions import assumptions_in, checked
from staffing.files.editing.edits import edited
from staffing.files.editing.statements import statements

JOB = """\
# Correct what is marked as assumed.
format = 1

[[groups]]
name = "a # b = [c"
cost = "20/h"  # assumed
handle_time.sales = "3min"
agents = [
  1,  # early
  2,
]

# ASSUMED: a second group; --pooled joins them.
[[groups]]
name = 'second'
# ASSUMED: someone is always at work.
min_agents = 1

# ASSUMED: no shifts.
# [[shifts]]
# name = "half"

# The promise to customers.
[[targets]]
at_least = 0.8
"""


@pytest.mark.parametrize(
    ("key", "value", "old", "new"),
    [
        (("groups", 0, "cost"), "25/h", '"20/h"  #', '"25/h"  #'),
        (("groups", 0, "cost"), None, 'cost = "20/h"  #', "#"),
        (
            ("groups", 0, "agents", 1),
            5,
            "agents = [\n  1,  # early\n  2,\n]",
            "# early\nagents = [1, 5]",
        ),
        (
            ("groups", 0, "handle_time", "a b"),
            "1min",
            "  2,\n]\n",
            '  2,\n]\nhandle_time."a b" = "1min"\n',
        ),
        (("groups", 1, "shrinkage"), 0.3, "min_agents = 1\n", "min_agents = 1\nshrinkage = 0.3\n"),
        (
            ("groups", 2),
            {"name": "c"},
            "min_agents = 1\n",
            'min_agents = 1\n\n[[groups]]\nname = "c"\n',
        ),
        (("groups", 1), None, JOB[JOB.index("# ASSUMED: a s") : JOB.index("# ASSUMED: no")], ""),
        (("name",), 'x"\n[y]', "format = 1\n", 'format = 1\nname = "x\\"\\n[y]"\n'),
        (("solver", "seed"), 3, "0.8\n", "0.8\n\n[solver]\nseed = 3\n"),
        (("solver", "seed"), None, "", ""),
    ],
)
def test_an_edit_touches_only_its_own_lines(key, value, old, new):
    assert edited(JOB, key, value).split() == JOB.replace(old, new).split()
    assert edited(JOB, key, value).count("\n\n\n") == 0


def places(node, key=()):
    entries = node.items() if isinstance(node, dict) else enumerate(node)
    for step, value in entries:
        yield (*key, step)
        if isinstance(value, dict | list):
            yield from places(value, (*key, step))


@pytest.mark.parametrize("path", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_random_edits_to_the_examples_keep_every_comment(path):
    text = path.read_text()
    comments = sorted(comment for one in statements(text) for comment in one.comments)
    data = tomllib.loads(text)
    deep = [key for key in places(data) if len(key) > 2 and isinstance(key[-1], str)]
    keys = sorted(random.Random(0).sample(deep, 6), key=len, reverse=True)
    for key, value in zip(keys, [None, 1.5, "é\\", {"a b": [1]}, None, [{"c": 2}]], strict=True):
        text = edited(text, key, value)
        node = data
        for step in key[:-1]:
            node = node[step]
        node.pop(key[-1])
        node.update({} if value is None else {key[-1]: value})
    assert tomllib.loads(text) == data
    assert sorted(comment for one in statements(text) for comment in one.comments) == comments


@pytest.mark.parametrize("key", [("groups", 5, "cost"), ("format", "x"), ("groups", "cost")])
def test_a_place_that_cannot_exist_is_refused(key):
    with pytest.raises(InputError, match="no such place"):
        edited(JOB, key, 1)


def test_assumptions_are_found_at_their_places_until_they_are_checked():
    found = assumptions_in(JOB)
    assert [(one.line, one.key, one.text) for one in found] == [
        (6, ("groups", 0, "cost"), "The cost is assumed."),
        (13, ("groups", 1), "A second group."),
        (16, ("groups", 1), "Someone is always at work."),
        (19, ("shifts",), "No shifts."),
    ]
    assert assumptions_in(checked(JOB, 6)) == found[1:]
    assert checked(JOB, 6) == JOB.replace("# assumed\n", "# assumed (checked)\n")
