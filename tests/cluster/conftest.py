"""What the tests of clusters share."""

import pytest
from support.centers import shipped
from support.clusters import SIZES, comparable

import staffing


@pytest.fixture(scope="session")
def undisturbed():
    """The result that the tests' job gives in this process."""
    return comparable(staffing.solve(shipped("two-stage-small", SIZES), workers=0))
