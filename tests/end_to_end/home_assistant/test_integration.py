"""A real Home Assistant, broker and bridge: with native discovery alone, then with the integration.

The tests share all three. Each says which of the two ways it needs, so any of them runs alone, and
they stand in the order that needs the fewest restarts.
"""

import shutil
import signal
import uuid

import numpy as np
import pytest

from scripts.real_home_assistant import ApiError
from tests.end_to_end.home_assistant.house import House
from tests.support.client import Client
from tests.support.processes import ROOT, BridgeProcess, eventually

CHAINS = """
shelf:
  part: apa102
  leds: 20
  virtual: {}
  transition: 0
  segments:
    left: {name: Shelf left, leds: 1-10}
    right: {name: Shelf right, leds: 11-20}
dash:
  part: everlight-el3534
  leds: 12
  virtual: {}
  transition: 0
  health_seconds: 0.2
"""
YAML = """
alexa: {smart_home: }
google_assistant: {project_id: test}
automation:
  - alias: Dusk
    triggers: [{trigger: event, event_type: dusk}]
    actions:
      - action: light.turn_on
        target: {entity_id: light.den_right}
        data: {color_name: lime}
"""
LEFT, RIGHT, SHELF, DASH = (f"light.den_{name}" for name in ("left", "right", "shelf", "dash"))
LIGHTS = {LEFT, RIGHT, SHELF, DASH}

# MQTT's remark when a config is withdrawn after its entities have moved to the integration.
HAND_OVER_REMARK = "No device components to cleanup"


@pytest.fixture(scope="module")
def shared_house(tmp_path_factory, broker, start_home_assistant):
    folder = tmp_path_factory.mktemp("bridge")
    with Client(broker.port) as client, BridgeProcess(folder, broker.port, CHAINS) as bridge:
        home_assistant = start_home_assistant(yaml=YAML, integration=False)
        client.wait("availability", "online")
        yield House(home_assistant, bridge, client)


@pytest.fixture
def house(shared_house, request):
    """All lights are off, and the test may add no complaint to Home Assistant's log."""
    house, earlier = shared_house, len(shared_house.ha.complaints())
    house.use(request.cls.owner)
    for light in ("shelf", "dash"):
        house.client.set(light, {"state": "OFF", "brightness": 255, "effect": "off"})
    for light in LIGHTS:
        house.becomes(light, "off")
    yield house
    allowed = (HAND_OVER_REMARK, *getattr(request.function, "expected_complaints", ()))
    complaints = house.ha.complaints()[earlier:]
    assert [each for each in complaints if not any(text in each for text in allowed)] == []


def logs(*texts):
    """Mark a test in which Home Assistant itself has reason to complain."""

    def mark(test):
        test.expected_complaints = texts
        return test

    return mark


class EitherWay:
    """What must hold with native discovery and with the integration."""

    def test_actions(self, house):
        assert house.owners().keys() == LIGHTS
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="red", brightness=200)
        house.shows("r", ".")
        house.becomes(SHELF, "on", color_mode="rgb", brightness=200)
        house.ha.action("light.turn_on", entity_id=LEFT, color_temp_kelvin=2700)
        house.becomes(LEFT, "on", color_mode="color_temp", color_temp_kelvin=2700)
        house.shows("+", ".")
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="blue")
        house.becomes(LEFT, "on", color_mode="rgb", rgb_color=[0, 0, 255])
        house.shows("b", ".")

        house.ha.action("light.turn_off", entity_id=LEFT, transition=20)
        house.becomes(LEFT, "off")
        house.ha.action("light.turn_on", entity_id=LEFT)
        house.becomes(LEFT, "on", brightness=200)

        house.ha.action("light.turn_on", entity_id=DASH, color_name="lime")
        eventually(lambda: house.picture("dash") == "g" * 12)
        eventually(lambda: float(house.state("sensor.den_dash_power")["state"]) > 0.3)

    def test_energy_has_the_statistics_that_the_dashboard_needs(self, house):
        def listed():
            sums = house.ha.ws("recorder/list_statistic_ids", statistic_type="sum")
            return {each["statistic_id"]: each["unit_class"] for each in sums}

        assert eventually(lambda: listed().get("sensor.den_shelf_energy")) == "energy"

    def test_a_flash_leaves_the_old_color(self, house):
        house.client.set("left", {"state": "OFF", "color": "#0000ff"})
        house.ha.action("light.turn_on", entity_id=LEFT, flash="long", color_name="red")
        house.shows("r", ".")
        assert house.state(LEFT)["state"] == "off"
        house.ha.action("light.turn_off", entity_id=LEFT)  # ends the flash
        house.ha.action("light.turn_on", entity_id=LEFT)
        house.shows("b", ".")

    @pytest.mark.parametrize(
        "look",
        [{"rgb_color": [255, 90, 10]}, {"color_temp_kelvin": 2345}, {"effect": "rainbow"}],
        ids=["rgb", "kelvin", "effect"],
    )
    def test_a_scene_comes_back(self, house, look):
        house.ha.action("light.turn_on", entity_id=LEFT, brightness=99, **look)
        house.becomes(LEFT, "on", brightness=99, **look)
        taken = house.state(LEFT)["attributes"]
        pixels = settled(house) if "effect" not in look else None
        house.ha.action("scene.create", scene_id="kept", snapshot_entities=[LEFT])
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="blue", effect="candle")
        house.becomes(LEFT, "on", effect="candle")

        house.ha.action("scene.turn_on", entity_id="scene.kept")
        house.becomes(LEFT, "on", **taken)
        if pixels is None:
            eventually(lambda: len(np.unique(house.client.duty("shelf")[:10], axis=0)) == 10)
        else:
            eventually(lambda: np.array_equal(house.client.duty("shelf"), pixels))

    def test_an_automation(self, house):
        house.ha.rest("POST", "/api/events/dusk")
        house.shows(".", "g")

    def test_assist(self, house):
        def say(text):
            reply = house.ha.rest("POST", "/api/conversation/process", {"text": text})
            assert reply["response"]["response_type"] == "action_done", reply

        say("set shelf left to blue")
        house.shows("b", ".")
        say("set shelf left brightness to 20 percent")
        house.client.wait("light/left", brightness=51)
        say("set shelf color temperature to warm white")
        house.shows("+", "+")
        say("turn off shelf right")
        house.shows("+", ".")

    def test_alexa(self, house):
        def directive(namespace, name, payload=None, **more):
            header = {"namespace": namespace, "name": name, "payloadVersion": "3"}
            content = {
                "header": header | {"messageId": str(uuid.uuid4())},
                "payload": payload or {},
            }
            reply = house.ha.rest("POST", "/api/alexa/smart_home", {"directive": content | more})
            return reply["event"]["payload"]

        endpoints = directive("Alexa.Discovery", "Discover")["endpoints"]
        ours = {each["endpointId"]: each for each in endpoints if "#den_" in each["endpointId"]}
        assert ours.keys() == {light.replace(".", "#") for light in LIGHTS}
        offered = {each["interface"] for each in ours["light#den_left"]["capabilities"]}
        controllers = ("Power", "Brightness", "Color", "ColorTemperature")
        assert offered >= {f"Alexa.{name}Controller" for name in controllers}

        red = {"color": {"hue": 0, "saturation": 1, "brightness": 1}}
        directive(
            "Alexa.ColorController", "SetColor", red, endpoint={"endpointId": "light#den_left"}
        )
        house.shows("r", ".")

    def test_google(self, house):
        def intent(name, **more):
            request = {"requestId": "1", "inputs": [{"intent": f"action.devices.{name}", **more}]}
            return house.ha.rest("POST", "/api/google_assistant", request)["payload"]

        ours = {each["id"]: each for each in intent("SYNC")["devices"] if ".den_" in each["id"]}
        assert ours.keys() == LIGHTS
        traits = {trait.rsplit(".")[-1] for trait in ours[LEFT]["traits"]}
        assert traits >= {"OnOff", "Brightness", "ColorSetting", "Modes"}
        whites = ours[LEFT]["attributes"]["colorTemperatureRange"]
        assert whites == {"temperatureMinK": 2000, "temperatureMaxK": 6500}

        warm = {"color": {"temperature": 3000}}
        execution = [{"command": "action.devices.commands.ColorAbsolute", "params": warm}]
        intent(
            "EXECUTE", payload={"commands": [{"devices": [{"id": LEFT}], "execution": execution}]}
        )
        house.client.wait("light/left", state="ON", color_temp=3000)

    def test_a_fade_and_an_effect_are_one_row_each_in_the_recorder(self, house):
        def rows(entity_id):
            arguments = {"start_time": start, "significant_changes_only": False}
            history = house.ha.ws(
                "history/history_during_period", entity_ids=[entity_id], **arguments
            )
            return [row["s"] for row in history[entity_id]]

        house.ha.action("light.turn_on", entity_id=RIGHT)
        house.becomes(RIGHT, "on")
        start = house.state(RIGHT)["last_updated"]
        house.ha.action("light.turn_on", entity_id=LEFT, color_temp_kelvin=4000, transition=45)
        house.ha.action("light.turn_on", entity_id=LEFT, effect="rainbow", transition=0)
        house.client.ask("preview", chain="shelf", seconds=60)
        seen = len(house.client.history("chain/shelf/preview"))
        eventually(lambda: len(house.client.history("chain/shelf/preview")) > seen + 30)
        house.client.ask("preview", chain="shelf", seconds=0)
        house.ha.action("light.turn_off", entity_id=LEFT)

        eventually(lambda: len(rows(LEFT)) > 1 and rows(LEFT)[-1] == "off")
        assert rows(LEFT) == ["off", "on", "on", "off"]
        assert len(rows("sensor.den_shelf_power")) < 10

    def test_segments_change_and_entity_ids_stay(self, house):
        original = house.bridge.config_path.read_text()
        changed = original.replace("Shelf left, leds: 1-10", "Shelf books, leds: 10-4")
        changed = changed.replace("  left:", "  lamp: {leds: 1-3}\n      left:")
        try:
            house.bridge.config_path.write_text(changed)
            house.bridge.process.send_signal(signal.SIGHUP)
            house.becomes(LEFT, "off", friendly_name="Shelf Books")
            house.becomes("light.den_lamp", "off")
            house.ha.action("light.turn_on", entity_id=LEFT, color_name="red")
            eventually(lambda: house.picture() == "...rrrrrrr" + "." * 10)
        finally:
            house.bridge.config_path.write_text(original)
            house.client.ask("reload")
        eventually(lambda: house.owners().keys() == LIGHTS)
        house.becomes(LEFT, "on", friendly_name="Shelf Left")

    def test_a_zone_and_its_preset(self, house):
        wall = "light.den_wall"

        def ask(verb, natively, **fields):
            if self.owner == "mqtt":
                house.client.ask(verb, **natively)
            else:
                house.ha.action(f"ledchain.{verb}", **fields)

        ask(
            "create_zone",
            {"id": "wall", "lights": ["right", "dash"]},
            id="wall",
            lights=[RIGHT, DASH],
        )
        try:
            house.becomes(wall, "off", friendly_name="Wall")
            assert house.owners()[wall] == self.owner
            house.ha.action("light.turn_on", entity_id=wall, color_name="red", brightness=255)
            house.shows(".", "r")
            house.ha.action("light.turn_on", entity_id=DASH, color_name="blue")
            eventually(lambda: house.picture("dash") == "b" * 12)
            ask("save_preset", {"light": "wall", "name": "Movie"}, entity_id=wall, name="Movie")
            eventually(lambda: house.state(wall)["attributes"]["effect_list"][1] == "Movie")
            house.becomes(wall, "on", effect="Movie")

            house.ha.action("scene.create", scene_id="movie", snapshot_entities=[wall])
            house.ha.action("light.turn_on", entity_id=wall, color_name="lime")
            house.becomes(wall, "on", effect="off")
            eventually(lambda: house.picture("dash") == "g" * 12)
            house.ha.action("scene.turn_on", entity_id="scene.movie")
            house.shows(".", "r")
            eventually(lambda: house.picture("dash") == "b" * 12)
        finally:
            ask("delete_zone", {"id": "wall"}, entity_id=wall)
        eventually(lambda: house.owners().keys() == LIGHTS)

    def test_a_cut(self, house):
        house.client.ask("fault", chain="dash", fault="cut", after=7)
        house.becomes("binary_sensor.den_dash_problem", "on", code="cut")
        house.becomes("sensor.den_dash_leds_found", "7")
        if self.owner == "ledchain":
            assert house.repairs()["den:dash:cut"]["translation_placeholders"]["led"] == "7"
            assert house.state("event.den_dash_fault")["attributes"]["event_type"] == "cut"
        house.client.ask("fault", chain="dash", fault="repair")
        house.becomes("binary_sensor.den_dash_problem", "off")
        assert not house.repairs()

    def test_home_assistant_restarts(self, house):
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="red", brightness=40)
        house.shows("r", ".")
        before = house.registry().keys()
        house.ha.stop()
        house.client.set("right", "#0000ff")
        house.install()  # saves the integration's tests a restart
        house.ha.start()

        house.becomes(LEFT, "on", rgb_color=[255, 0, 0], brightness=40)
        house.becomes(RIGHT, "on", rgb_color=[0, 0, 255])
        ours = [name for name, entry in house.registry().items() if not entry["disabled_by"]]
        for name in (name for name in ours if ".den_" in name):
            eventually(lambda name=name: house.state(name)["state"] not in (None, "unavailable"))
        assert house.registry().keys() == before
        assert house.picture() == "r" * 10 + "b" * 10


def settled(house):
    """The LEDs, once the chain shows what it was last told."""
    house.client.wait("chain/shelf/health", fps=0)
    house.shows("+", ".")
    return house.client.duty("shelf")


class TestNativeDiscovery(EitherWay):
    owner = "mqtt"

    def test_a_scene_of_the_group_and_its_segments(self, house):
        """It holds as far as the group is listed first and every segment has changed."""
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="red")
        house.ha.action("light.turn_on", entity_id=RIGHT, color_name="blue", brightness=90)
        house.becomes(RIGHT, "on", brightness=90)
        house.ha.action("scene.create", scene_id="both", snapshot_entities=[SHELF, LEFT, RIGHT])
        house.ha.action("light.turn_on", entity_id=SHELF, color_name="lime")
        house.becomes(SHELF, "on", rgb_color=[0, 255, 0])
        house.ha.action("scene.turn_on", entity_id="scene.both")
        house.shows("r", "b")


class TestIntegration(EitherWay):
    owner = "ledchain"

    def test_a_scene_of_the_group_and_its_segments(self, house):
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="red")
        house.ha.action("light.turn_on", entity_id=RIGHT, color_name="blue", brightness=90)
        house.becomes(SHELF, "on", rgb_color=[255, 0, 0])
        house.ha.action("scene.create", scene_id="both", snapshot_entities=[LEFT, RIGHT, SHELF])
        for disturbed, picture in ((LEFT, "gb"), (RIGHT, "rg"), (SHELF, "gg")):
            house.ha.action("light.turn_on", entity_id=disturbed, color_name="lime")
            house.shows(*picture)
            house.ha.action("scene.turn_on", entity_id="scene.both")
            house.shows("r", "b")

    @logs("Unauthorized")
    def test_its_own_actions(self, house):
        house.ha.action("ledchain.progress", entity_id=SHELF, percent=50, color="lime")
        house.shows("g", ".")
        with pytest.raises(ApiError, match="refused: leds") as refusal:
            house.ha.action("ledchain.paint", entity_id=LEFT, pixels=[{"leds": 99, "color": "red"}])
        assert refusal.value.error["translation_key"] == "refused"

        guest = house.ha.add_user("guest")
        guest.action("ledchain.notify", entity_id=RIGHT, color="blue", seconds=60)
        house.shows("g", "b")
        with pytest.raises(ApiError, match="Unauthorized"):
            guest.action("ledchain.delete_segment", entity_id=RIGHT)
        eventually(lambda: "Unauthorized" in house.ha.log)  # or the next test would find it

    def test_a_target_spares_an_excluded_segment(self, house):
        house.ha.action("light.turn_on", entity_id=SHELF, color_name="red")
        house.shows("r", "r")
        house.ha.action("light.turn_off", entity_id=SHELF, exclude={"entity_id": LEFT})
        house.shows("r", ".")

    def test_an_area_spares_a_segment_that_is_elsewhere(self, house):
        def place(areas):
            for light, area in areas.items():
                device_id = house.registry()[light]["device_id"]
                house.ha.ws("config/device_registry/update", device_id=device_id, area_id=area)

        def light_all():
            house.ha.action("light.turn_on", entity_id=SHELF, color_name="red")
            house.shows("r", "r")

        def say(text):
            light_all()
            reply = house.ha.rest("POST", "/api/conversation/process", {"text": text})
            assert reply["response"]["response_type"] == "action_done", reply

        floor_id = house.ha.ws("config/floor_registry/create", name="Ground")["floor_id"]
        house.ha.ws("config/area_registry/create", name="Porch")
        for name in ("Hall", "Study"):
            area = {"name": name, "aliases": ["downstairs"], "floor_id": floor_id}
            house.ha.ws("config/area_registry/create", **area)
        place({SHELF: "study", RIGHT: "porch"})
        light_all()
        house.ha.action("light.turn_off", area_id="study")
        house.shows(".", "r")

        light_all()
        off = [{"command": "action.devices.commands.OnOff", "params": {"on": False}}]
        room = {"devices": [{"id": SHELF}, {"id": LEFT}], "execution": off}
        execute = {"intent": "action.devices.EXECUTE", "payload": {"commands": [room]}}
        house.ha.rest("POST", "/api/google_assistant", {"requestId": "1", "inputs": [execute]})
        house.shows(".", "r")

        # From here on Assist calls the group alone, so only its intent tells what was meant.
        exposure = {"assistants": ["conversation"], "entity_ids": [LEFT]}
        house.ha.ws("homeassistant/expose_entity", **exposure, should_expose=False)
        place({LEFT: "hall"})
        say("turn off the downstairs lights")
        house.shows(".", "r")
        say("turn off the lights on the ground floor")
        house.shows(".", "r")
        place({LEFT: None})
        say("set the study lights to blue")
        house.shows("b", "r")
        say("turn off the shelf")
        house.shows(".", ".")
        house.ha.ws("homeassistant/expose_entity", **exposure, should_expose=True)
        place({SHELF: None, RIGHT: None})

    def test_the_voice_blueprint(self, house):
        def say(text):
            reply = house.ha.rest("POST", "/api/conversation/process", {"text": text})
            return reply["response"]["speech"]["plain"]["speech"]

        shutil.copytree(ROOT / "blueprints", house.ha.folder / "blueprints", dirs_exist_ok=True)
        use = {"path": "ledchain/voice.yaml", "input": {"lights": sorted(LIGHTS)}}
        house.ha.rest("POST", "/api/config/automation/config/voice", {"use_blueprint": use})
        eventually(lambda: say("play the candle effect on shelf left") == "Showing candle")
        house.client.wait("light/left", state="ON", effect="candle")
        assert say("make the shelf dimmer") == "Dimmer"
        house.client.wait("light/left", brightness=204)

    def test_diagnostics(self, house):
        download = house.ha.rest("GET", f"/api/diagnostics/config_entry/{house.entry_id}")
        assert download["data"]["info"] == house.client.latest("info")
        assert download["data"]["malformed_messages"] == {}

    @logs("Error returned from MQTT server", "Error re-connecting to MQTT server", "birth_message")
    def test_the_broker_restarts_with_nothing(self, house, broker):
        house.ha.action("light.turn_on", entity_id=LEFT, color_name="red")
        with house.ha.websocket() as socket:
            changes = socket.subscribe("subscribe_events", event_type="entity_registry_updated")
            claims = len(house.client.history("claim"))
            broker.stop()
            house.becomes(LEFT, "unavailable")
            broker.start()
            house.becomes(LEFT, "on", rgb_color=[255, 0, 0])
            eventually(lambda: house.client.history("claim")[claims:])
            assert socket.events(changes) == []
        assert house.picture() == "r" * 10 + "." * 10

    def test_the_mqtt_integration_reloads(self, house):
        (entry,) = house.ha.ws("config_entries/get", domain="mqtt")
        house.ha.rest("POST", f"/api/config/config_entries/entry/{entry['entry_id']}/reload")
        house.client.set("left", "#ff0000")
        house.becomes(LEFT, "on", rgb_color=[255, 0, 0])
        house.ha.action("light.turn_off", entity_id=LEFT)
        house.shows(".", ".")

        # MQTT has carried the subscriptions over to a new client. None may outlive the entry.
        house.use("mqtt")
        house.becomes(LEFT, "off")
        assert house.client.latest("claim") is None

    @pytest.mark.parametrize("online", [True, False], ids=["online", "offline"])
    def test_the_hand_over_in_both_directions(self, house, online):
        def identities():
            registry = house.registry()
            lights = {name: registry[name]["id"] for name in house.owners()}
            return lights, registry[SHELF]["device_id"], registry[DASH]["device_id"]

        update = "config/entity_registry/update"
        house.ha.ws(update, entity_id=LEFT, new_entity_id="light.books")
        device = {"device_id": house.registry()["light.books"]["device_id"]}
        house.ha.ws("config/device_registry/update", **device, name_by_user="Books")
        before = identities()
        with house.ha.websocket() as socket:
            changes = socket.subscribe("subscribe_events", event_type="entity_registry_updated")
            if not online:
                house.stop_bridge()
            for owner in ("mqtt", "ledchain"):
                house.use(owner)
                announced = owner == "mqtt"
                topic = "/homeassistant/device/ledchain_den_chain_shelf/config"
                eventually(lambda t=topic, a=announced: bool(house.client.latest(t)) == a)
                state = "off" if online else "unavailable"
                house.becomes("light.books", state, friendly_name="Shelf Books")
                assert identities() == before
                assert house.ha.states("light.").keys() == before[0].keys()
            events = [event["data"] for event in socket.events(changes)]
        assert {each["action"] for each in events if each["entity_id"][:6] == "light."} == {
            "update"
        }

        if not online:
            house.start_bridge()
        house.becomes("light.books", "off")
        house.ha.action("light.turn_on", entity_id="light.books", color_name="red")
        house.shows("r", ".")
        house.ha.ws(update, entity_id="light.books", new_entity_id=LEFT)
        house.ha.ws("config/device_registry/update", **device, name_by_user=None)
