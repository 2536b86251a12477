"""From the options form to the config, and what becomes of the card's edits."""

import pytest

from ledchain.admin.app.supervisor import Login
from ledchain.config.editing.edit_chain import update_chain
from ledchain.config.editing.edit_segments import create_segment, delete_segment
from ledchain.config.editing.edit_zones import create_zone, delete_zone, update_zone
from ledchain.config.loader import load_config
from ledchain.config.model import SerialConfig, SpiConfig
from ledchain.util.errors import ConfigError
from tests.support.app import PASSWORD, STRIP, assert_secrets_are_kept

DESK = STRIP | {"id": "desk"}
OWN = "# Mine\nchains:\n  own: {part: apa102, leds: 3, virtual: true}  # stays\n"


def edited(config):
    config, _ = create_segment(config, {"chain": "strip", "id": "007", "leds": "30-1, 40"})
    config, _ = create_segment(config, {"chain": "strip", "name": "off: #'Küche'", "leds": "50"})
    config, _ = create_zone(config, {"id": "room", "lights": ["desk", "007"]})
    config, _ = create_zone(config, {"id": "corner", "name": "1.50", "lights": ["007"]})
    settings = {"leds": 80, "white_balance": [1, 0.9, 0.75], "power_on": {"preset": "No"}}
    return update_chain(config, {"chain": "strip", "name": "Card", "dither": True, **settings})


def test_the_form_sets_up_chains_and_inputs(start, tmp_path):
    dash = {"part": "everlight-el3534", "leds": "auto", "readback": True, "invert": True}
    config = start(
        STRIP | dash | {"device": "/dev/spidev0.0", "speed_hz": 2_000_000, "name": ""},
        DESK | {"device": "/dev/ttyACM0", "baud": 500_000, "framing": "awa", "invert": False},
        name="null",
        inputs=[{"id": "Door", "kind": "button", "gpio": 27, "light": "desk"}],
    )
    assert (config.id, config.name, config.state_dir) == ("den", "null", tmp_path / "state")
    assert [chain.bus for chain in config.chains] == [
        SpiConfig(device="/dev/spidev0.0", speed_hz=2_000_000, invert=True, readback=True),
        SerialConfig(device="/dev/ttyACM0", baud=500_000, framing="awa"),
    ]
    assert [(x.id, x.contact.line.gpio, x.light) for x in config.inputs] == [("door", 27, "desk")]
    assert (config.mqtt.port, config.mqtt.password) == (1884, PASSWORD)
    assert_secrets_are_kept("", tmp_path)


def test_a_restart_keeps_every_edit(start):
    before = edited(start(STRIP, DESK))
    after = start(STRIP, DESK)
    assert (after.chains, after.zones) == (before.chains, before.zones)


def test_deleting_the_last_segment_and_zone_lasts_too(start):
    config, _ = create_segment(start(STRIP), {"chain": "strip", "id": "left", "leds": "1-9"})
    config, _ = create_zone(config, {"id": "room", "lights": ["left"]})
    start(STRIP)
    delete_segment(delete_zone(load_config(config.path), {"id": "room"}), {"id": "left"})
    after = start(STRIP | {"leds": "5"})
    assert (after.chains[0].segments, after.zones) == ((), ())


def test_the_later_change_of_a_key_wins(start):
    before = edited(start(STRIP | {"name": "Form", "color_order": "GRB"}, DESK))
    after = start(STRIP | {"name": "Form", "leds": "70", "device": "/dev/ttyACM0"}, DESK)
    chain = after.chains[0]
    assert (chain.name, chain.leds, chain.bus.device) == ("Card", 70, "/dev/ttyACM0")
    assert chain.part.color_order == "RGB"
    assert (chain.segments, after.zones) == (before.chains[0].segments, before.zones)


def test_a_chain_that_left_the_form_comes_back_with_its_segments_and_zones(start):
    before = edited(start(STRIP, DESK))
    start(DESK)
    assert [(zone.id, zone.lights) for zone in start(DESK).zones] == [("room", ("desk",))]
    after = start(STRIP, DESK)
    assert (after.chains, after.zones) == (before.chains, before.zones)


@pytest.mark.parametrize(
    ("change", "arguments", "lights"),
    [(delete_zone, {}, None), (update_zone, {"lights": ["spare"]}, ("spare",))],
)
def test_a_zone_that_was_changed_meanwhile_stays_so(start, change, arguments, lights):
    spare = STRIP | {"id": "spare", "part": "apa102"}
    edited(start(STRIP, DESK))
    change(start(DESK, spare), {"id": "room", **arguments})
    assert {x.id: x.lights for x in start(STRIP, DESK, spare).zones}.get("room") == lights


@pytest.mark.parametrize(
    ("chains", "options", "message"),
    [
        ([STRIP, DESK | {"id": "room"}], {}, r"options: zones.room.*The card set that"),
        ([STRIP | {"device": "/dev/spidev0.0", "invert": True}], {}, "strip.invert: is for ISELED"),
        ([STRIP], {"mqtt": {"port": 1884}}, "mqtt.host: is missing"),
        ([STRIP], {"mqtt": {"tls": True}}, "mqtt.host: is missing"),
        ([STRIP], {"mqtt": {"host": "127.0.0.1:1", "port": 2}}, "mqtt.port: host gives another"),
        ([], {}, "add at least one chain"),
        ([STRIP, STRIP | {"id": "Strip"}], {}, "item 2 of chains: the id strip is used twice"),
        ([STRIP | {"device": "spidev0.0"}], {}, "chains.strip.device: expected a path"),
        ([STRIP | {"max_milliamps": 2}], {}, "options: chains.strip.max_milliamps: the LEDs draw"),
        ([STRIP], {"mqtt": {"password": PASSWORD}}, "mqtt.host: is missing"),
        ([STRIP], {"mqtt": {"host": "http://a:s3cret@b"}}, "mqtt.host: the bridge speaks MQTT"),
        (["strip"], {}, "is not what the options form saves"),
    ],
)
def test_bad_options_are_named_and_change_nothing(start, chains, options, message):
    path = edited(start(STRIP, DESK)).path
    before = path.read_bytes()
    with pytest.raises(ConfigError, match=message) as raised:
        start(*chains, **options)
    assert "s3cret" not in str(raised.value)
    assert path.read_bytes() == before


def test_a_password_in_the_brokers_address_stays_out_of_the_config(start, tmp_path):
    mqtt = start(STRIP, mqtt={"host": "mqtts://me:s3cret@127.0.0.1"}).mqtt
    assert (mqtt.port, mqtt.username, mqtt.password) == (8883, "me", "s3cret")
    assert_secrets_are_kept("", tmp_path)


def test_the_first_own_file_is_made_from_the_form_and_the_edits(start, own_file):
    before = edited(start(STRIP, DESK))
    after = start(STRIP, DESK, use_file=True)
    assert (after.path, after.chains, after.zones) == (own_file, before.chains, before.zones)
    assert start(use_file=True).chains == before.chains


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_an_own_file_gets_only_the_lines_that_it_lacks(start, own_file, encoding, newline):
    own_file.write_text(f"---\nid: attic\n{OWN}", encoding, newline=newline)
    start(use_file=True)
    config = start(use_file=True, login=Login("127.0.0.2", 1885))
    assert (config.id, config.mqtt.host, config.mqtt.password) == ("attic", "127.0.0.2", None)
    assert config.state_dir == own_file.parents[1] / "state"
    lines = own_file.read_bytes().decode(encoding).split(newline)
    assert "\n".join(x for x in lines if "set by the app" not in x) == f"---\nid: attic\n{OWN}"


def test_a_broker_added_to_the_own_file_takes_the_place_of_the_apps(start, own_file):
    start(STRIP, use_file=True)
    own_file.write_text(own_file.read_text() + "mqtt: 127.0.0.3\n")
    assert start(use_file=True).mqtt.host == "127.0.0.3"


def test_a_bad_own_file_is_left_alone_and_its_line_is_named(start, own_file):
    own_file.write_text(text := OWN.replace("leds: 3", "leds: many"))
    with pytest.raises(ConfigError, match=r"ledchain.yaml, line 3: chains.own.leds"):
        start(use_file=True)
    assert own_file.read_text() == text


def test_a_setting_from_the_card_that_no_longer_fits_is_named_as_the_cards(start):
    update_chain(start(STRIP | {"part": "sk6812-rgbw"}), {"chain": "strip", "color_order": "WRGB"})
    with pytest.raises(ConfigError, match=r"strip.color_order.*The card set that"):
        start(STRIP)
    with pytest.raises(ConfigError, match=r"strip.color_order(?!.*card)"):
        start(STRIP | {"color_order": "XYZ"})


def test_new_lights_are_warm_white_and_a_misspelt_spi_device_is_spi(start):
    (chain,) = start(STRIP | {"device": "/dev/spi0.0"}).chains
    assert (chain.initial_kelvin, type(chain.bus)) == (2700, SpiConfig)


def test_the_forms_broker_has_its_port_and_tls(start):
    mqtt = start(STRIP, mqtt={"host": "127.0.0.2", "port": 1885, "tls": True}).mqtt
    assert (mqtt.host, mqtt.port, bool(mqtt.tls)) == ("127.0.0.2", 1885, True)


def test_a_restart_writes_nothing(start, tmp_path):
    start(STRIP)
    (tmp_path / "link").hardlink_to(tmp_path / "ledchain.yaml")
    assert start(STRIP).path.samefile(tmp_path / "link")


@pytest.mark.parametrize("damage", [b"", b"\0\0\0", OWN.encode(), b"# memory: {}\nchains: 7"])
@pytest.mark.parametrize("has_backup", [True, False])
def test_a_damaged_config_is_kept_and_made_anew(start, tmp_path, caplog, damage, has_backup):
    before = edited(start(STRIP, DESK))
    before.path.write_bytes(damage)
    if not has_backup:
        (tmp_path / "ledchain.yaml.bak").unlink()
    assert start(STRIP, DESK).zones == (before.zones if has_backup else ())
    assert (tmp_path / "ledchain.yaml.corrupt-1").read_bytes() == damage
    assert "ledchain.yaml.corrupt-1" in caplog.text


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_mqtt_section_without_a_host_gets_the_login(start, own_file, newline):
    start(STRIP, use_file=True)
    section = "mqtt:  # mine\n    discovery_prefix: ha"
    own_file.write_text(own_file.read_text() + section, newline=newline)
    mqtt = start(use_file=True).mqtt
    assert (mqtt.host, mqtt.password, mqtt.discovery_prefix) == ("127.0.0.1", PASSWORD, "ha")
    mqtt = start(use_file=True, login=Login("127.0.0.2", 1885)).mqtt
    assert (mqtt.host, mqtt.username, mqtt.discovery_prefix) == ("127.0.0.2", None, "ha")
    own_file.write_text(own_file.read_text().replace("    discovery_prefix: ha", ""))
    assert start(use_file=True).mqtt.password == PASSWORD
    own_file.write_text(own_file.read_text() + "  host: 127.0.0.3\n")
    mqtt = start(use_file=True).mqtt
    assert (mqtt.host, mqtt.password) == ("127.0.0.3", None)


def test_an_own_account_is_not_mixed_with_the_apps(start, own_file):
    own_file.write_text(f"{OWN}mqtt:\n  username: me\n  password: mine\n")
    mqtt = start(use_file=True).mqtt
    assert (mqtt.port, mqtt.username, mqtt.password) == (1884, "me", "mine")


@pytest.mark.parametrize(
    "text", [f"{OWN}mqtt: {{keepalive: 9}}", "{chains: {a: {part: apa102, leds: 3, virtual: {}}}}"]
)
def test_braces_that_leave_no_room_for_the_apps_lines_are_named(start, own_file, text):
    own_file.write_text(text)
    with pytest.raises(ConfigError, match="without braces"):
        start(use_file=True)


def test_an_indented_own_file_works(start, own_file):
    own_file.write_text("  chains:\n    own: {part: apa102, leds: 3, virtual: true}\n")
    assert start(use_file=True).id == "den"


def test_the_apps_lines_stay_above_a_comment_and_errors_count_them(start, own_file):
    start(STRIP, use_file=True)
    own_file.write_text(text := own_file.read_text().replace("chains:", "# Mine\nchains:"))
    start(use_file=True)
    assert own_file.read_text() == text
    own_file.write_text(text + "mqtt: {keepalive: 9}")
    with pytest.raises(ConfigError, match=f"line {len(text.splitlines()) + 1}: mqtt: has no host"):
        start(use_file=True)
