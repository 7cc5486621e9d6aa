"""Values that are written into a job file read back the same."""

import tomllib

from hypothesis import given
from hypothesis import strategies as st

from staffing.files.text import to_toml

VALUES = st.recursive(
    st.text() | st.booleans() | st.integers() | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


@given(VALUES)
def test_a_value_reads_back(value):
    assert tomllib.loads(f"value = {to_toml(value)}") == {"value": value}


def test_a_table_is_spelt_as_in_the_shipped_jobs():
    assert to_toml({"mean": "3min", "days": ["Mon", 2]}) == '{ mean = "3min", days = ["Mon", 2] }'
