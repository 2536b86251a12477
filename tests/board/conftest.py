"""One board and one installation serve all tests. Each test says how it needs the board booted."""

import pytest

from tests.support.board import Board
from tests.support.board_install import first_installation, prepare_for_installer, start_broker
from tests.support.board_service import Service


@pytest.fixture(scope="session")
def board(tmp_path_factory):
    with Board(tmp_path_factory.mktemp("board")) as board:
        board.boot()
        yield board


@pytest.fixture(scope="session")
def clone(board):
    """A broker, and all that scripts/install needs."""
    start_broker(board)
    prepare_for_installer(board)


@pytest.fixture(scope="session")
def installation(board, clone):
    return first_installation(board)


@pytest.fixture
def service(board, installation):
    """The installed service, which is stopped and disabled after the test."""
    service = Service(board)
    yield service
    print(board.run("journalctl --unit ledchain --boot --lines 40"))
    service.disable()
