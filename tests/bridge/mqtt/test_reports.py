"""What the bridge publishes by itself: discovery, health and status."""

import json

from ledchain.mqtt.discovery import config_topic
from tests.support.processes import eventually

CHAIN_CONFIG = "homeassistant/device/ledchain_den_chain_strip/config"


def announced(bench):
    return sorted(topic for topic in bench.retained if topic.startswith("homeassistant/device"))


def test_discovery_derives_ids_from_ids_and_offers_only_what_the_hardware_has(bench):
    components = json.loads(bench.retained[CHAIN_CONFIG])["components"]
    left = components["light_left"]
    assert (left["unique_id"], left["default_entity_id"]) == (
        "ledchain:den:light:left",
        "light.den_left",
    )
    assert [components[f"light_{id_}"]["name"] for id_ in ("strip", "left", "right")] == [
        None,
        "Left",
        "Nook",
    ]
    assert "current" in components
    assert not {"leds_found", "temperature_max", "crc_errors"} & components.keys()


def test_no_two_bridges_share_a_config_topic():
    pairs = [("a", "b_c"), ("a_b", "c"), ("a_chain_b", None), ("a", "b"), ("a_", "b"), ("a", "_b")]
    assert len({config_topic("homeassistant", *pair) for pair in pairs}) == len(pairs)


def test_a_segment_removed_while_the_bridge_was_down_is_taken_off_the_broker(bench):
    bench.path.write_text(
        bench.path.read_text().replace("      right: {name: Nook, leds: 10-6}\n", "")
    )
    bench.restart()
    marked, final = (config["components"] for config in bench.history(CHAIN_CONFIG)[-2:])
    assert marked["light_right"] == {"platform": "light"}
    assert "light_right" not in final
    assert "ledchain/den/light/right" not in bench.retained


def test_the_claim_withdraws_discovery_once_and_clearing_it_brings_it_back(bench):
    topics = announced(bench)
    bench.publish("claim", "home-assistant", retain=True)
    assert announced(bench) == []
    assert sorted(json.loads(bench.retained["ledchain/den/native"])) == topics

    messages = len(bench.history(CHAIN_CONFIG))
    bench.restart()
    bench.publish("homeassistant/status", "online")
    bench.wait(3)
    assert len(bench.history(CHAIN_CONFIG)) == messages

    bench.publish("claim", "", retain=True)
    assert announced(bench) == topics


def test_a_claim_set_while_the_bridge_was_down_is_honoured(bench):
    bench.retained["ledchain/den/claim"] = b"home-assistant"
    bench.restart()
    assert announced(bench) == []


def test_a_broker_that_forgot_the_claim_leaves_time_to_renew_it(bench):
    bench.publish("claim", "home-assistant", retain=True)
    bench.retained.clear()
    bench.connect()
    assert "ledchain/den/info" in bench.retained
    assert announced(bench) == []
    bench.wait(61)
    assert CHAIN_CONFIG in announced(bench)


def test_discovery_native_ignores_the_claim_and_off_withdraws(bench):
    text = bench.path.read_text()
    bench.path.write_text(f"{text}mqtt: {{discovery: native}}\n")
    bench.restart()
    bench.publish("claim", "home-assistant", retain=True)
    assert CHAIN_CONFIG in announced(bench)
    bench.path.write_text(f"{text}mqtt: {{discovery: off}}\n")
    bench.restart()
    assert announced(bench) == []


def test_discovery_is_sent_again_when_home_assistant_starts(bench):
    bench.publish("homeassistant/status", "online")
    bench.wait(2)
    assert len(bench.history(CHAIN_CONFIG)) == 2


def test_an_hour_of_an_effect_sends_no_state_and_little_health(bench):
    bench.publish("light/strip/set", {"effect": "breathe"})
    eventually(lambda: bench.daemon.chains["strip"].worker.moving)
    bench.sent.clear()
    for _ in range(3600):
        bench.wait(1)
    assert not bench.history("light/strip")
    assert 100 <= len(bench.history("chain/strip/health")) <= 125


def test_the_start_time_is_put_right_when_the_clock_is_set(bench):
    bench.clock.wall_offset = 4_102_488_000 - bench.clock.now
    bench.wait(0)
    assert bench.history("status")[-1]["started"].startswith("2100-01-01")
