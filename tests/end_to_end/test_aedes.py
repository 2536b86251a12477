"""The bridge and its command line on Aedes, which sends retained messages beside live ones."""

import pytest

from ledchain.admin.client.bridge import TOPICS, overview, reach
from ledchain.config.loader import load_config
from tests.support.processes import Aedes, eventually

CONFIG = "/homeassistant/device/ledchain_den_chain_shelf/config"


@pytest.fixture
def broker(tmp_path):
    with Aedes(tmp_path) as aedes:
        yield aedes


def test_a_claim_holds_over_restarts_and_clients_read_everything(start_bridge, client):
    bridge = start_bridge("shelf: {part: apa102, leds: 3, virtual: {}}")
    client.wait(CONFIG)
    client.publish("claim", "home-assistant", retain=True)
    eventually(lambda: client.latest(CONFIG) is None)
    messages = len(client.history(CONFIG))
    for _ in range(10):
        bridge.stop()
        client.wait("availability", "offline")
        bridge.start()
        client.wait("availability", "online")
        client.wait("chain/shelf/availability", "online")
        with reach(load_config(bridge.config_path), 30, TOPICS) as remote:
            state = overview(remote)
        assert (state["problems"], state["chains"]["shelf"]["online"]) == ([], True)
    assert len(client.history(CONFIG)) == messages
    client.publish("claim", "", retain=True)
    client.wait(CONFIG)
