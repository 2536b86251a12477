import pytest

from tests.support.room import Room


@pytest.fixture
def room(tmp_path):
    running = Room(tmp_path)
    yield running
    running.close()
