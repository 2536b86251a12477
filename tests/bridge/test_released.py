"""How a released path or name leads to today's. tests/compatibility tries every one of them."""

import subprocess
import sys

import pytest

from tests.support.stepped_bridge import SteppedBridge


def test_a_released_path_gives_todays_module_itself():
    from ledchain.chain import worker
    from ledchain.config import edit
    from ledchain.streams import canvas

    assert worker is sys.modules["ledchain.runtime.chain.worker"]
    assert edit is sys.modules["ledchain.config.editing.edit_segments"]
    assert canvas.Canvas is canvas.Assembler


def test_what_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"'ledchain\.chain\.nothing'"):
        import ledchain.chain.nothing  # noqa: F401
    with pytest.raises(ImportError, match="cannot import name 'Nothing'"):
        from ledchain.room import Nothing  # noqa: F401


@pytest.mark.parametrize(
    "code",
    [
        "import ledchain; ledchain.errors.BusError",
        "import ledchain.daemon; ledchain.chain.chain.Chain; ledchain.config.edit.create_segment",
        "from ledchain.room import *; Room",
        """
import threading, ledchain.errors
start, found = threading.Barrier(8), []
def run():
    start.wait()
    from ledchain.daemon import Daemon
    found.append(Daemon)
threads = [threading.Thread(target=run) for _ in range(8)]
[x.start() for x in threads], [x.join() for x in threads]
assert len(found) == 8""",
    ],
)
def test_other_ways_to_reach_a_released_name(code):
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stderr == b""


def test_a_released_program_can_be_run_by_its_path():
    command = [sys.executable, "-m", "ledchain.install.removal", "--help"]
    assert (
        "usage: scripts/install" in subprocess.run(command, capture_output=True, text=True).stderr
    )


def test_released_attributes_are_read_written_and_called(tmp_path):
    bridge = SteppedBridge(tmp_path, {"shelf": {"part": "apa102", "leds": 3, "virtual": {}}})
    try:
        daemon = bridge.daemon
        index = daemon.room = type(daemon.room)(daemon.chains.values(), ())
        assert daemon.index is index is not daemon.operations.index
        daemon.operations.set_room(room=index)
        assert daemon.operations.index is index
    finally:
        bridge.close()
