"""A folder of its own, and a server for it."""

import pytest
from support.servers import end_runs, serving


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "center").mkdir()
    yield folder
    end_runs(folder)


@pytest.fixture
def client(folder):
    with serving(folder, most_upload=2**20) as client:
        yield client
