"""The card's side in Home Assistant: its files, its feed and its edits."""

import asyncio
from base64 import b64decode
from unittest.mock import patch

import pytest
from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.components.lovelace.const import LOVELACE_DATA
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from custom_components.ledchain import card
from custom_components.ledchain.card import feed
from tests.home_assistant.wiring import CHAINS, ISELED, ROOM, ZONES, eventually


class Socket:
    """A WebSocket client that keeps the events which arrive before a result."""

    def __init__(self, client):
        self.client = client
        self.events = []

    async def call(self, command, **fields):
        await self.client.send_json_auto_id({"type": command, **fields})
        while (message := await self.client.receive_json())["type"] == "event":
            self.events.append(message["event"])
        return message

    async def watch(self, entity_id="light.den_shelf", **fields):
        return await self.call("ledchain/card/watch", entity_id=entity_id, **fields)

    async def edit(self, verb, **arguments):
        fields = {"entity_id": "light.den_shelf", "verb": verb, "arguments": arguments}
        return await self.call("ledchain/card/edit", **fields)

    async def play(self, light, verb, /, **arguments):
        fields = {"entity_id": "light.den_shelf", "light": light, "verb": verb}
        return await self.call("ledchain/card/play", **fields, arguments=arguments)

    async def next(self, key, condition=lambda _: True):
        """The value of the next event with this key that meets the condition."""
        while True:
            event = (
                self.events.pop(0) if self.events else (await self.client.receive_json())["event"]
            )
            if key in event and condition(event[key]):
                return event[key]


@pytest.fixture
async def socket(hass, entry, hass_ws_client):
    return Socket(await hass_ws_client(hass))


def resource_urls(hass):
    return [item["url"] for item in hass.data[LOVELACE_DATA].resources.async_items()]


def leases(broker):
    return broker.sent("ledchain/den/request/preview")


async def test_one_resource_serves_all_bridges_and_goes_with_the_last(
    hass, bridge, start_bridge, add_entry, hass_client_no_auth
):
    assert await async_setup_component(hass, "lovelace", {})
    other = {"res_type": "module", "url": "/local/other.js"}
    await hass.data[LOVELACE_DATA].resources.async_create_item(other)
    await start_bridge(id="loft")
    entries = [await add_entry("den"), await add_entry("loft")]
    _, url = resource_urls(hass)

    client = await hass_client_no_auth()
    for module in card.MODULES.iterdir():
        reply = await client.get(url.replace("ledchain-card.js", module.name))
        assert await reply.read() == module.read_bytes()
        assert "max-age" in reply.headers["Cache-Control"]

    await hass.config_entries.async_remove(entries[0].entry_id)
    assert resource_urls(hass) == [other["url"], url]
    await hass.config_entries.async_remove(entries[1].entry_id)
    assert resource_urls(hass) == [other["url"]]
    await add_entry("den")
    assert resource_urls(hass) == [other["url"], url]


async def test_a_change_to_any_module_moves_the_stored_resource(
    hass, hass_storage, tmp_path, monkeypatch
):
    monkeypatch.setattr(card, "MODULES", tmp_path)
    (tmp_path / "imported.js").write_text("old")
    old = f"/ledchain/card/{card._version()}/ledchain-card.js"
    items = [{"id": "ours", "type": "module", "url": old}]
    hass_storage["lovelace_resources"] = {"version": 1, "data": {"items": items}}
    (tmp_path / "imported.js").write_text("new")
    assert await async_setup_component(hass, "http", {})
    assert await async_setup_component(hass, "lovelace", {})

    await card.async_setup_card(hass)

    (url,) = resource_urls(hass)
    assert url != old
    assert url.endswith("/ledchain-card.js")


async def test_with_resources_in_yaml_it_is_an_extra_module(hass):
    assert await async_setup_component(hass, "frontend", {"lovelace": {"resource_mode": "yaml"}})
    await card.async_setup_card(hass)
    (url,) = hass.data[DATA_EXTRA_MODULE_URL].urls
    assert url.endswith("/ledchain-card.js")
    await card.async_remove_card(hass)
    assert not hass.data[DATA_EXTRA_MODULE_URL].urls


async def test_a_segment_gives_its_whole_chain_and_the_colours_sent(hass, socket, broker, act):
    assert (await socket.watch("light.den_right"))["success"]
    chain = await socket.next("chain")
    assert (chain["name"], chain["entity_id"], chain["leds"]) == ("Shelf", "light.den_shelf", 20)
    assert [(each["label"], each["entity_id"], each["ranges"]) for each in chain["segments"]] == [
        ("Left", "light.den_left", [[1, 10]]),
        ("Right", "light.den_right", [[11, 20]]),
    ]
    assert b64decode(await socket.next("frame")) == bytes(60)

    await broker.say("ledchain/den/chain/shelf/preview", b"too short", retain=False)
    await act("light.turn_on", "light.den_left", rgb_color=[255, 0, 0], brightness=255)
    frame = await socket.next("frame", lambda frame: any(b64decode(frame)))
    assert b64decode(frame) == b"\xff\0\0" * 10 + bytes(30)
    assert not [topic for topic in broker.retained if topic.endswith("preview")]


async def test_names_given_in_home_assistant_win(hass, socket):
    await socket.watch()
    device_id = er.async_get(hass).async_get("light.den_shelf").device_id
    dr.async_get(hass).async_update_device(device_id, name_by_user="Bookcase")
    er.async_get(hass).async_update_entity("light.den_left", name="Novels")
    chain = await socket.next("chain", lambda chain: chain["segments"][0]["label"] == "Novels")
    assert (chain["name"], chain["segments"][0]["name"]) == ("Bookcase", "Shelf left")


@pytest.mark.parametrize("leaving", ["unsubscribe", "close"])
async def test_the_lease_is_renewed_only_while_someone_watches(
    socket, broker, monkeypatch, leaving
):
    monkeypatch.setattr(feed, "RENEW_SECONDS", 0.01)
    assert not leases(broker)
    subscription = (await socket.watch())["id"]
    await eventually(lambda: len(leases(broker)) >= 3)

    if leaving == "close":
        await socket.client.close()
    else:
        await socket.call("unsubscribe_events", subscription=subscription)
    await eventually(lambda: not [t for t in asyncio.all_tasks() if "card on" in t.get_name()])
    renewals = len(leases(broker))
    await asyncio.sleep(0.05)
    assert len(leases(broker)) == renewals


async def test_it_follows_the_bridge_going_and_coming(socket, bridge):
    await socket.watch()
    await bridge.stop()
    await socket.next("chain", lambda chain: not chain["available"])
    await bridge.start()
    await socket.next("chain", lambda chain: chain["available"])
    assert len(b64decode(await socket.next("frame"))) == 60


async def test_the_feed_ends_with_the_entry(hass, socket, entry):
    await socket.watch()
    await hass.config_entries.async_unload(entry.entry_id)
    assert await socket.next("ended")
    assert (await socket.watch())["error"]["code"] == "not_found"


async def test_the_feed_ends_with_the_chain(socket, bridge):
    await socket.watch()
    await bridge.reconfigure(ISELED)
    assert await socket.next("ended")


@pytest.mark.parametrize("chains", [CHAINS + ISELED], ids=["iseled"])
async def test_health_has_temperatures_and_faults_but_no_frames(
    socket, bridge, broker, monkeypatch
):
    monkeypatch.setattr(feed, "RENEW_SECONDS", 0.05)
    await socket.watch("light.den_dash", view="health")
    await bridge.request("fault", chain="dash", fault="hot_led", led=3, celsius=60)
    celsius = await socket.next("celsius", lambda celsius: (celsius[2] or 0) > 55)
    assert [value > 55 for value in celsius] == [False, False, True] + [False] * 9

    await bridge.request("fault", chain="dash", fault="cut", after=7)
    chain = await socket.next("chain", lambda chain: chain["leds_found"] == 7)
    assert [problem["code"] for problem in chain["problems"]] == ["cut"]
    assert not leases(broker)


async def test_an_administrator_edits_segments(socket, bridge):
    await socket.watch()
    assert (await socket.edit("highlight", leds="3-4"))["success"]
    await eventually(lambda: bridge.picture()[2] != ".")
    assert (await socket.edit("highlight", leds=None))["success"]
    await bridge.shows("." * 20)

    assert (await socket.edit("delete_segment", id="right"))["success"]
    assert (await socket.edit("update_segment", id="left", leds="5-1"))["success"]
    created = await socket.edit("create_segment", name="Top", leds="6-8")
    assert created["result"] == {"id": "top"}
    chain = await socket.next("chain", lambda c: c["segments"][-1]["entity_id"] == "light.den_top")
    assert [segment["ranges"] for segment in chain["segments"]] == [[[5, 1]], [[6, 8]]]


async def test_a_refusal_gives_the_reason_and_stays_out_of_the_log(socket, bridge, caplog):
    before = bridge.path.read_text()
    reply = await socket.edit("create_segment", name="Over", leds="5-8")
    assert "left" in reply["error"]["message"]
    assert bridge.path.read_text() == before
    assert "Error handling message" not in caplog.text


async def test_the_bridge_describes_the_settings_form_and_its_keys_are_passed_on(
    socket, bridge, monkeypatch
):
    await socket.watch()
    form = (await socket.next("chain"))["form"]
    assert {"key": "color_order", "label": "Colour order", "type": "order"} in form
    assert (await socket.edit("update_chain", fps=30))["error"]["code"] == "invalid_format"
    field = {"key": "fps", "label": "Frames a second", "type": "number"}
    monkeypatch.setattr("ledchain.mqtt.payloads._CHAIN_FORM", [field])
    assert (await socket.edit("update_chain", name="New"))["success"]
    reply = await socket.edit("update_chain", fps=30)
    assert 'unknown key "fps"' in reply["error"]["message"]  # the bridge's own answer


async def test_only_segment_requests_are_passed_on(socket, broker):
    assert (await socket.edit("reload"))["error"]["code"] == "invalid_format"
    assert (await socket.edit("highlight", chain="other"))["error"]["code"] == "invalid_format"
    assert not broker.sent("ledchain/den/request/+")


async def test_other_users_may_watch_what_they_may_read_and_never_edit(
    socket, broker, hass_admin_user
):
    hass_admin_user.groups = []
    hass_admin_user.mock_policy({"entities": {"entity_ids": {"light.den_shelf": True}}})
    for verb in ("highlight", "create_segment", "update_segment", "delete_segment"):
        assert (await socket.edit(verb, leds="1"))["error"]["code"] == "unauthorized"
    assert not broker.sent("ledchain/den/request/+")
    assert (await socket.watch("light.den_left"))["error"]["code"] == "unauthorized"
    assert (await socket.watch("light.den_shelf"))["success"]


async def test_the_feed_tells_of_zones_presets_and_each_change_of_a_light(socket, bridge):
    await bridge.reconfigure(ROOM, top=ZONES)
    await socket.watch("light.den_cove")
    chain = await socket.next("chain")
    assert {zone["id"]: zone["ranges"] for zone in chain["zones"]} == {
        "ceiling": [[1, 4], [8, 5]],
        "corner": [[9, 12]],
    }
    states = await socket.next("states")
    assert states.keys() == {"cove", "north", "east", "south", "ceiling", "corner"}

    assert (await socket.play("north", "set", color=[255, 0, 0]))["success"]
    assert (await socket.next("states", lambda x: "north" in x))["north"]["state"] == "ON"
    await bridge.shows("rrrr" + "." * 8, "cove")
    assert (await socket.edit("save_preset", light="cove", name="Dusk"))["success"]
    await socket.next("chain", lambda chain: chain["presets"] == ["Dusk"])


async def test_a_refused_command_gives_the_reason_and_stays_out_of_the_log(socket, caplog):
    assert "nonsense" in (await socket.play("left", "set", effect="nonsense"))["error"]["message"]
    assert "Error handling message" not in caplog.text


async def test_a_command_is_put_down_to_its_user(hass, socket, hass_admin_user):
    assert (await socket.play("left", "set", brightness=40, color_temp=3000))["success"]
    state = hass.states.get("light.den_left")
    assert (state.attributes["brightness"], state.attributes["color_temp_kelvin"]) == (40, 3000)
    assert state.context.user_id == hass_admin_user.id


async def test_playing_passes_on_no_edit_and_names_an_unknown_light(socket, broker):
    assert (await socket.play("left", "delete_segment"))["error"]["code"] == "invalid_format"
    assert (await socket.play("left", "paint", light="x"))["error"]["code"] == "invalid_format"
    assert "no light a/b" in (await socket.play("a/b", "set", state="ON"))["error"]["message"]
    assert not broker.sent("ledchain/den/request/+")


async def test_other_users_play_with_and_see_only_their_own_lights(socket, bridge, hass_admin_user):
    await bridge.reconfigure(ROOM, top=ZONES)
    hass_admin_user.groups = []
    rights = {"light.den_shelf": {"read": True}, "light.den_cove": True}
    hass_admin_user.mock_policy({"entities": {"entity_ids": rights}})
    await socket.watch()
    chain = await socket.next("chain")
    assert chain["zones"] == chain["zone_choices"] == []

    red = {"colors": ["#ff0000", "#ff0000"]}
    for light in ("shelf", "left", "ceiling"):
        assert (await socket.play(light, "gradient", **red))["error"]["code"] == "unauthorized"
    assert (await socket.play("shelf", "palettes"))["success"]
    assert (await socket.play("north", "gradient", **red))["success"], "hidden, in their chain"
    await bridge.shows("rrrr" + "." * 8, "cove")
    assert bridge.picture() == "." * 20
    for verb in card.commands.EDIT_VERBS:
        assert (await socket.edit(verb))["error"]["code"] == "unauthorized"


async def test_a_name_given_in_the_card_replaces_the_one_from_home_assistant(hass, socket):
    device_id = er.async_get(hass).async_get("light.den_shelf").device_id
    dr.async_get(hass).async_update_device(device_id, name_by_user="Bookcase")
    er.async_get(hass).async_update_entity("light.den_left", name="Novels")
    er.async_get(hass).async_update_entity("light.den_right", name="Poems")

    async def names():
        await socket.watch()
        socket.events.clear()
        chain = await socket.next("chain")
        return [light["label"] for light in (chain, *chain["segments"])]

    assert not (await socket.edit("update_segment", id="left", name="No", leds="1-15"))["success"]
    assert await names() == ["Bookcase", "Novels", "Poems"]
    segments = [{"id": "left", "name": "Crime", "leds": "1-15"}, {"id": "right", "leds": "16-20"}]
    assert (await socket.edit("set_segments", segments=segments))["success"]
    assert (await socket.edit("update_chain", name="Library"))["success"]
    assert await names() == ["Library", "Crime", "Poems"]


async def test_a_segment_goes_by_the_name_of_its_own_device(hass, socket):
    device_id = er.async_get(hass).async_get("light.den_left").device_id
    await socket.watch()
    dr.async_get(hass).async_update_child_device(device_id, name_by_user="Novels")
    await socket.next("chain", lambda chain: chain["segments"][0]["label"] == "Novels")
    assert (await socket.edit("update_segment", id="left", name="Crime"))["success"]
    await socket.next("chain", lambda chain: chain["segments"][0]["label"] == "Crime")


async def test_a_look_is_taken_as_a_state_has_it(hass, socket, bridge):
    look = {"brightness": 9, "color": {"r": 0, "g": 0, "b": 255}}
    for state in ("ON", "OFF"):
        assert (await socket.play("shelf", "set", state=state, **look))["success"]
        assert bridge.state("right").items() >= (look | {"state": state}).items()
    hass.states.async_set("light.den_shelf", "unavailable")  # as while it becomes a group
    with patch("homeassistant.core.ServiceRegistry.async_call"):  # which would skip it
        assert (await socket.play("shelf", "set", state="ON"))["success"]
    assert bridge.state("right")["state"] == "ON"
