"""The demo's tour, step by step, without a broker."""

from ruamel.yaml import YAML

from ledchain.admin.demo import tour
from tests.support.stepped_bridge import SteppedBridge


def test_every_step_is_taken_and_the_preset_comes_back_on_the_zone(tmp_path):
    config = YAML(typ="safe").load(tour.CONFIG)
    bridge = SteppedBridge(tmp_path, config["chains"], zones=config["zones"])
    try:
        assert {state.get("color_temp") for state in bridge.states().values()} == {2700}
        for step in tour._STEPS:
            for topic, body in step.messages.items():
                kind, name, *_ = topic.split("/")
                if name not in ("fault", "rescan"):  # the end-to-end test has those
                    send = bridge.command if kind == "light" else bridge.request
                    assert send(name, body) is None
        assert bridge.states()["room"]["effect"] == "Evening"
    finally:
        bridge.close()
