from contextlib import closing

import pytest

from tests.support.stepped_bridge import SteppedBridge

CONFIG = """\
id: den
state_dir: state
chains:
  strip:
    part: hd108
    leds: 10
    virtual: {}
    transition: 0
    segments:
      left: {name: Strip left, leds: 1-4}
      right: {name: Nook, leds: 10-6}
"""


@pytest.fixture
def bench(tmp_path):
    with closing(SteppedBridge(tmp_path, broker_persists=True)) as bridge:
        bridge.path.write_text(CONFIG.replace("state_dir: state", f"state_dir: {tmp_path}"))
        yield bridge.start()
