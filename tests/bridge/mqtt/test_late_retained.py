"""A broker may send its retained messages in any order, and after the probe's echo."""

import json
from functools import partial
from itertools import permutations
from types import SimpleNamespace

import pytest

from ledchain.mqtt.api import Api
from tests.support import stepped_bridge
from tests.support.stepped_bridge import BASE

CLAIM, AVAILABILITY, ECHO = (BASE + topic for topic in ("claim", "availability", "presence"))
CONFIG = "homeassistant/device/ledchain_den_chain_strip/config"
LINK = SimpleNamespace(refused_subscriptions=(), problems=list, tick=lambda _now: None)


@pytest.fixture
def restart(bench, monkeypatch):
    """Restarts the bridge. Returns `deliver(topic)`, for what the broker held or the echo."""
    monkeypatch.setattr(stepped_bridge, "Api", partial(Api, link=LINK))

    def restart(changes=()):
        bench.restart(broker=False)
        bench.retained.update(changes)
        held = dict(bench.retained)
        bench.sent.clear()
        bench.api.connected()
        held[ECHO] = bench.sent[-1][1]

        def deliver(topic, then_seconds=0.05):
            bench.api.handle(topic, held[topic], topic != ECHO)
            bench.wait(0)
            bench.wait(then_seconds)

        return deliver

    return restart


@pytest.mark.parametrize("order", list(permutations([ECHO, AVAILABILITY, CLAIM])))
def test_a_claimed_bridge_publishes_no_discovery(bench, restart, order):
    bench.publish("claim", "home-assistant", retain=True)
    deliver = restart()
    for topic in order:
        deliver(topic, then_seconds=0.9)
    bench.wait(100)
    assert bench.retained[AVAILABILITY] == b"online"
    assert bench.payloads("/config") == []


@pytest.mark.parametrize("order", list(permutations([ECHO, AVAILABILITY, CLAIM, CONFIG])))
def test_a_claim_made_meanwhile_only_withdraws(bench, restart, order):
    deliver = restart({CLAIM: b"home-assistant"})
    for topic in order:
        deliver(topic)
    bench.wait(1)
    assert bench.payloads("/config") == [b""]
    assert CONFIG not in bench.retained


def test_a_late_config_of_a_chain_that_has_gone_is_withdrawn(bench, restart):
    bench.path.write_text(bench.path.read_text().replace("  strip:", "  shelf:"))
    deliver = restart({CLAIM: b"home-assistant"})
    deliver(AVAILABILITY)
    deliver(CLAIM)
    deliver(ECHO, then_seconds=10)
    deliver(CONFIG)
    assert CONFIG not in bench.retained


def test_configs_that_were_restored_meanwhile_are_never_withdrawn(bench, restart):
    config = bench.retained[CONFIG]
    bench.publish("claim", "home-assistant", retain=True)
    del bench.retained[CLAIM]
    deliver = restart({CONFIG: config})
    for topic in (CONFIG, AVAILABILITY, ECHO):
        deliver(topic, then_seconds=0.5)
    assert bench.retained[AVAILABILITY] == b"online"
    bench.wait(5)
    assert bench.payloads(CONFIG) == [config]


def test_a_late_config_still_tells_which_light_has_changed(bench, restart):
    bench.path.write_text(bench.path.read_text().replace("Nook", "Sofa"))
    deliver = restart()
    deliver(AVAILABILITY)
    deliver(ECHO, then_seconds=2)
    bench.sent.clear()
    deliver(CONFIG, then_seconds=1)
    assert bench.payloads("light/right")
    assert not bench.payloads("light/left")


def test_a_late_online_leaves_the_other_bridge_time_to_answer(bench, restart):
    deliver = restart({AVAILABILITY: b"online"})
    deliver(ECHO)
    deliver(AVAILABILITY, then_seconds=0.5)
    bench.publish("presence", {"instance": "x", "host": "pi", "uptime_seconds": 9, "taken": True})
    bench.wait(2)
    assert {topic for topic, _ in bench.sent} == {ECHO}


def test_the_probe_waits_for_the_subscription_but_the_claim_need_not(bench):
    bench.api.disconnected()
    bench.sent.clear()
    bench.api.subscribing()
    bench.api.handle(CLAIM, b"home-assistant", True)
    bench.wait(1)
    assert not bench.sent
    bench.api.subscribed()
    bench.api.handle(*bench.sent[0])
    bench.api.subscribed()  # a refused subscription was tried again
    bench.wait(1)
    assert len(bench.payloads("presence")) == 1
    assert b"online" in bench.payloads(AVAILABILITY)
    assert not any(bench.payloads("/config"))


def test_a_retained_command_acts_when_sent_and_never_again(bench):
    topic = f"{BASE}light/left/set"
    bench.send("left", state="ON")
    bench.publish("light/left/set", {"state": "OFF"}, retain=True)
    assert bench.state("left")["state"] == "OFF"
    bench.send("left", state="ON")
    for _ in range(2):
        bench.connect()
        bench.api.handle(topic, bench.retained[topic], True)
    assert bench.state("left")["state"] == "ON"
    (warning,) = map(json.loads, bench.payloads("/error"))
    assert "when the broker repeats them" in warning["error"]
