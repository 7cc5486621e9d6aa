"""What the tests of files share."""

import pytest
from support.tables import read


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    """Read some cells as the second column of a table."""
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def column(cells, heading="x", **settings):
        return read(path, f"calls;{heading}\n" + "".join(f"1;{c}\n" for c in cells), **settings)

    return column
