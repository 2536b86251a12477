"""Times without a unit, plugs' topics, other products' forms, and password files."""

import json

import pytest

from ledchain.config.loader import load_config, parse_config
from ledchain.util.errors import ConfigError

CHAIN = "part: apa102, leds: 9, virtual: {}, segments: {stairs: 1-4, top-stairs: 5-9}"
MOTION = "inputs: {pir: {kind: motion, gpio: 5, %s}}"


def load(top="", chain=""):
    supply = "supply: main," if top.startswith("supplies") else ""
    return parse_config(f"id: den\nchains: {{a: {{{CHAIN}, {supply} {chain}}}}}\n{top}")


def relay(text):
    return f"supplies: {{main: {{relay: {text}}}}}"


@pytest.mark.parametrize(
    ("form", "number"),
    [
        (MOTION % "transition: @", 2000),
        (MOTION % "on_time: @", 30000),
        (MOTION % "pause_seconds: @", 5000),
        ("zones: {z: {lights: [a], transition: @}}", 2000),
        (relay("{gpio: 17, off_seconds: @}"), 10000),
        (relay("{gpio: 17, on_seconds: @}"), 50),
    ],
)
def test_every_time_without_a_unit_may_be_doubted(form, number):
    (warning,) = load(form.replace("@", str(number))).warnings
    assert f"write {number}ms for milliseconds, or {number}s if you mean it" in warning
    for unit in ("ms", "s"):
        assert load(form.replace("@", f"{number}{unit}")).warnings == ()


@pytest.mark.parametrize(
    "top",
    [
        MOTION % "on_time: 600, pause_seconds: 300, transition: 3",
        "inputs: {b: {kind: button, gpio: 5, dim_seconds: 60}}",  # 60ms is out of its range
    ],
)
def test_likely_times_are_left_alone(top):
    assert load(top).warnings == ()


@pytest.mark.parametrize(
    ("topic", "on", "off"),
    [
        ("shellies/shellyplug-s-1A/relay/0/command", "on", "off"),
        ("den/plug/command/switch:1", "on", "off"),
        ("zigbee2mqtt/den/plug/set", "ON", "OFF"),
        ("zigbee2mqtt/plug/set/state", "ON", "OFF"),
        ("cmnd/plug/POWER2", "ON", "OFF"),
        ("plug/switch/relay/command", "ON", "OFF"),
        ("home/switch/set", "ON", "OFF"),
        ("home/rpc", "ON", "OFF"),
    ],
)
def test_a_plug_gets_the_payloads_of_its_kind(topic, on, off):
    config = load(relay(f"'{topic}'"))
    plug = config.supplies[0].relay.switch
    assert (plug.payload_on, plug.payload_off, config.warnings) == (on, off, ())


def test_a_shellys_rpc_topic_gets_a_call():
    plug = load(relay("shellyplusplugs-1a/rpc")).supplies[0].relay.switch
    calls = [json.loads(payload) for payload in (plug.payload_on, plug.payload_off)]
    assert [(x["method"], x["params"]["on"]) for x in calls] == [
        ("Switch.Set", True),
        ("Switch.Set", False),
    ]


@pytest.mark.parametrize(
    ("topic", "form"),
    [
        ("zigbee2mqtt/hunter2", "zigbee2mqtt/<name>/set"),
        ("zigbee2mqtt/hunter2/get", "zigbee2mqtt/<name>/set"),
        ("shellies/hunter2/relay/0", "relay/0/command"),
        ("hunter2/status/switch:0", "command/switch:0"),
        ("shelly-hunter2/events/rpc", "command/switch:0"),
        ("shellyplug-hunter2", "command/switch:0"),
        ("stat/hunter2/POWER", "cmnd/<name>/POWER"),
        ("cmnd/hunter2", "cmnd/<name>/POWER"),
        ("hunter2/switch/relay/state", "switch/<name>/command"),
        ("switch.hunter2", "over MQTT"),
        ("http://hunter2/relay/0", "over MQTT"),
    ],
)
def test_a_topic_that_takes_no_commands_is_doubted_and_kept(topic, form):
    config = load(relay(f"{{topic: '{topic}'}}"))
    (warning,) = config.warnings
    assert form in warning
    assert "hunter2" not in warning
    assert config.supplies[0].relay.switch.topic == topic


@pytest.mark.parametrize(
    ("topic", "payload", "usual"),
    [
        ("shellies/a/relay/0/command", "ON", "on"),
        ("a/command/switch:0", "ON", "on"),
        ("zigbee2mqtt/a/set", "1", "ON"),
        ("cmnd/a/POWER", '{"state": "ON"}', "ON"),
        ("a/switch/b/command", "1", "ON"),
    ],
)
def test_a_payload_that_the_plug_does_not_take_is_doubted_and_kept(topic, payload, usual):
    config = load(relay(f"{{topic: '{topic}', payload_on: '{payload}'}}"))
    (warning,) = config.warnings
    assert warning.endswith(f"does not take this payload: remove it, to send {usual}")
    assert config.supplies[0].relay.switch.payload_on == payload


@pytest.mark.parametrize(
    ("top", "chain", "form"),
    [
        *(
            (relay(typed), "", "as in `relay: cmnd/plug/POWER`")
            for typed in ("switch.led_plug", "switch.hunter2", "plug", "192.0.2.7", "{entity: x}")
        ),
        (relay("{pin: 11}"), "", "as in `gpio: 17` for pin 11"),
        (relay("{gpio: 17, inverted: true}"), "", "did you mean active_low?"),
        ("supplies: {main: {pin: 11}}", "", "as in `relay: 17`"),
        (MOTION % "light: [stairs, a]", "", "`zones: {both: [left, right]}`"),
        (MOTION % "light: 'stairs, a'", "", "`zones: {both: [left, right]}`"),
        (MOTION % "light: light.den_stairs", "", "of Home Assistant: did you mean stairs?"),
        (MOTION % "entity_id: light.den_stairs", "", "as in `light: shelf`"),
        ("zones: {z: [light.den_stairs]}", "", "of Home Assistant: did you mean stairs?"),
        ("zones: {z: [light.den_top_stairs]}", "", "did you mean top-stairs?"),
        ("zones: {z: [light.hunter2]}", "", "only this bridge's lights"),
        ("zones: {z: {lights: [a], reverse: true}}", "", "in the other order"),
        ("", "reverse: true", "`segments: {all: 60-1}`"),
        ("", "relay: 17", "`supplies: {main: {relay: 17}}`"),
    ],
)
def test_the_error_gives_the_right_form(top, chain, form):
    with pytest.raises(ConfigError) as raised:
        load(top, chain)
    assert form in str(raised.value)
    assert "hunter2" not in str(raised.value)


@pytest.fixture
def with_password(tmp_path):
    def with_password(text):
        (tmp_path / "secret").write_bytes(text.encode())
        path = tmp_path / "config.yaml"
        path.write_text(f"mqtt: {{username: a, password_file: secret}}\nchains: {{a: {{{CHAIN}}}}}")
        return load_config(path)

    return with_password


@pytest.mark.parametrize("text", ["a b\n \n", "a b\r\n\t\r\n\r\n", "\na b", "a b\r \r"])
def test_a_password_files_blank_lines_are_ignored(with_password, text):
    config = with_password(text)
    assert (config.mqtt.password, config.warnings) == ("a b", ())


@pytest.mark.parametrize(
    ("password", "said"),
    [
        ("hunter2 ", "ends with a space"),
        ("\xa0hunter2", "starts with a space"),
        (" hunter2\u200b", "starts with a space and ends with an invisible character"),
    ],
)
def test_a_space_around_a_password_is_named_and_kept(with_password, password, said):
    config = with_password(f"{password}\n")
    (warning,) = config.warnings
    assert f"mqtt.password_file: the password {said}" in warning
    assert "hunter2" not in warning
    assert config.mqtt.password == password


@pytest.mark.parametrize(
    ("text", "said"), [("a\t\n", "the tab"), ("a\n\nb", "its other lines"), ("\n", "is empty")]
)
def test_a_refused_password_file_names_the_cause(with_password, text, said):
    with pytest.raises(ConfigError, match=said):
        with_password(text)


def test_a_released_plug_whose_one_payload_is_the_other_states_default_still_loads():
    relay = "{topic: shellies/a/relay/0/command, payload_on: 'off'}"
    chains = "{a: {part: apa102, leds: 1, virtual: {}, supply: main}}"
    config = parse_config(f"chains: {chains}\nsupplies: {{main: {{relay: {relay}}}}}")
    assert config.supplies[0].relay.switch.payload_on == "off"
