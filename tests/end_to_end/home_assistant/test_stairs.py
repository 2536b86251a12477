"""Stairs with a motion sensor on the bridge's pins, in a real Home Assistant."""

import shutil

from tests.end_to_end.home_assistant.house import House
from tests.support.bridge_on_gpio import ON_GPIO, drive
from tests.support.client import Client
from tests.support.processes import ROOT, BridgeProcess, eventually

CHAINS = """
stairs: {part: apa102, leds: 60, virtual: {}, segments: {low: 1-20, mid: 21-40, high: 41-60}}
"""
INPUTS = """inputs:
  foot: {gpio: 23, kind: motion}
  head: {gpio: 24, kind: motion, light: low}
"""
STAIRS, ENABLED = "light.den_stairs", "switch.den_input_enabled_head"
BLUEPRINT = {
    "light": STAIRS,
    "start_sensor": "binary_sensor.den_input_foot",
    "end_sensor": "binary_sensor.den_input_head",
    "sweep_by": "segment",
    "transition": 20,
}


def test_a_disabled_sensor_leaves_the_stairs_to_the_blueprint(tmp_path, broker, home_assistant):
    bridge = BridgeProcess(tmp_path, broker.port, CHAINS, top=INPUTS, module=ON_GPIO)
    with Client(broker.port) as client, bridge:
        house = House(home_assistant, bridge, client)
        house.becomes(ENABLED, "on")
        native = house.registry()[ENABLED]
        home_assistant.add_bridge("den")
        eventually(lambda: house.registry()[ENABLED]["platform"] == "ledchain")
        house.becomes(ENABLED, "on", friendly_name="Den Head enabled")
        assert house.registry()[ENABLED]["id"] == native["id"]
        home_assistant.action("switch.turn_off", entity_id=ENABLED)
        house.becomes(ENABLED, "off")

        house.becomes(STAIRS, "off")
        home_assistant.action("ledchain.prepare", entity_id=STAIRS, color="red", transition=0)
        shutil.copytree(
            ROOT / "blueprints", home_assistant.folder / "blueprints", dirs_exist_ok=True
        )
        use = {
            "alias": "Stairs",
            "use_blueprint": {"path": "ledchain/stairs.yaml", "input": BLUEPRINT},
        }
        home_assistant.rest("POST", "/api/config/automation/config/stairs", use)
        house.becomes("automation.stairs", "on")

        drive(tmp_path, 24, 0, 1)
        pictures = []
        eventually(lambda: pictures.append(house.picture("stairs")) or "r" * 40 in pictures[-1])
        assert set(pictures) - {"." * 60} == {"." * 40 + "r" * 20, "." * 20 + "r" * 40}
