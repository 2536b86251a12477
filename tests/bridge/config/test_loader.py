import re
import subprocess
import sys
from pathlib import Path

import pytest

from ledchain.config.loader import load_config, parse_config
from ledchain.config.model import DdpConfig, MqttConfig, TlsConfig, VirtualConfig
from ledchain.util.errors import ConfigError

APA = "part: apa102; leds: 60; virtual:"
ISELED = "part: brightek-3023; leds: 60; spi: {device: /dev/spidev0.0}"
SERIAL = "part: sk9822; leds: 60; serial: {device: /dev/ttyACM0}"


def text(*chains, top=""):
    """Chains a, b, … with a line for each `; `. The first key is on line 3."""
    lines = ["chains:"]
    for id, keys in zip("abc", chains, strict=False):
        lines += [f"  {id}:", *(f"    {key}" for key in keys.split("; "))]
    return "\n".join([*lines, top])


def chain(keys):
    return parse_config(text(keys)).chains[0]


def mqtt(keys):
    return parse_config(text(APA, top=f"mqtt: {{{keys}}}")).mqtt


def test_defaults(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "Den-Pi.fritz.box")
    monkeypatch.setenv("HOME", "/home/pi")
    config = parse_config(text(f"{APA}; segments: {{shelf_left: {{leds: 3}}}}"))
    assert (config.id, config.name, config.mqtt) == ("den-pi", "Den pi", MqttConfig())
    assert config.state_dir == Path("/home/pi/.local/state/ledchain")
    assert config.chains[0].bus == VirtualConfig(leds=60, speed_hz=4_000_000)
    assert config.chains[0].segments[0].name == "Shelf left"
    assert config.chains[0].realtime is None


def test_the_state_folder_follows_systemd_and_then_xdg(monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", "/xdg")
    assert parse_config(text(APA)).state_dir == Path("/xdg/ledchain")
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/one:/var/lib/two")
    assert parse_config(text(APA)).state_dir == Path("/var/lib/one")


def test_tls_moves_the_default_port():
    assert mqtt("tls: true") == MqttConfig(port=8883, tls=TlsConfig())
    assert mqtt("tls: true, port: 1").port == 1
    assert mqtt("tls: false, discovery: off") == MqttConfig(discovery="off")


def test_the_password_comes_from_the_config_a_file_or_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDCHAIN_MQTT_PASSWORD", "outside")
    assert mqtt("username: pi, password: ' in '").password == " in "
    assert mqtt("username: pi").password == "outside"
    assert mqtt("").password is None
    (tmp_path / "secret").write_bytes("pässword\r\n".encode("utf-16"))
    path = tmp_path / "config.yaml"
    path.write_text(text(APA, top="mqtt: {username: pi, password_file: secret}"))
    assert load_config(path).mqtt.password == "pässword"
    (tmp_path / "secret").write_text("one\ntwo\n")
    with pytest.raises(ConfigError, match=r"password_file: .*one line"):
        load_config(path)


def test_gain_is_used_where_it_cannot_flicker():
    assert chain("part: sk9822; leds: 1; virtual:").use_gain
    assert not chain(APA).use_gain
    assert chain(f"{APA}; gain: true").use_gain
    assert not chain(SERIAL).use_gain


def test_a_serial_controller_takes_rgb():
    assert chain(SERIAL).part.color_order == "RGB"
    assert chain(f"{SERIAL}; color_order: grb").part.color_order == "GRB"


def test_streams_listen_on_loopback_unless_told():
    assert chain(f"{APA}; realtime: {{ddp: }}").realtime.ddp == DdpConfig(bind="127.0.0.1")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("ddp: {}", "ddp: {port: 4049}"),
        ("ddp: {bind: 127.0.0.1}", "ddp: {bind: 127.0.0.2}"),
        ("e131: {multicast: true, bind: 0.0.0.0}", "e131: {multicast: true, bind: 127.0.0.1}"),
        ("e131: {}", "e131: {universe: 2}"),
    ],
)
def test_streams_that_fit_together(one, other):
    config = parse_config(text(f"{APA}; realtime: {{{one}}}", f"{APA}; realtime: {{{other}}}"))
    assert all(chain.realtime for chain in config.chains)


def test_chains_can_share_keys_through_an_anchor():
    first, second = parse_config(
        "chains:\n  a: &strip {part: hd108, leds: 9, virtual: {}}\n  b: {leds: 4, <<: *strip}"
    ).chains
    assert (first.leds, second.leds, second.part.id) == (9, 4, "hd108")


def test_the_smallest_power_limit_that_is_named_is_taken():
    with pytest.raises(ConfigError, match="draw 75 mA at their dimmest white"):
        chain(f"{APA}; max_milliamps: 74")
    assert chain(f"{APA}; max_milliamps: 75").max_milliamps == 75
    assert chain(f"{APA}; max_milliamps: 61; gain: true").max_milliamps == 61


def _segments(count):
    listed = ", ".join(f"s{n}: {{leds: {n + 1}}}" for n in range(count))
    return f"part: apa102; leds: 20000; virtual:; segments: {{{listed}}}"


def test_the_largest_chain_loads():
    assert len(chain(_segments(1024)).segments) == 1024
    with pytest.raises(ConfigError, match="at most 1024 segments"):
        chain(_segments(1025))


# fmt: off
BAD = [
    ("id: x", "line 1: chains: no chain is given"),
    ("chains: [a]", "line 1: chains: expected `key: value` pairs under it, without dashes"),
    ("chains: {part: apa102}", "chains.part: a chain's keys go under its id"),
    ("chains: {Küche 1: {}}", "line 1: chains: an id is made of a-z, 0-9, _ and -, as in kuche_1"),
    (text(APA, top="id: a/b"), "line 6: id: an id is made of"),
    (text(APA, top="host: a"), "line 6: host: unknown key: indent it under mqtt"),
    (text(APA, top="power_on: last"), "line 6: power_on: expected one of restore, on, off"),
    (text(APA, top="name:"), "line 6: name: has no value"),
    (text(APA, top='name: "a\\nb"'), "name: a name is one line"),
    (text(APA, top="mqtt: {user: a}"), "mqtt.user: unknown key: did you mean username?"),
    (text(APA, top="mqtt: {host: 'a:1883/b'}"), "mqtt.host: expected the broker's name or address"),
    (text(APA, top="mqtt: {password: a}"), "mqtt.username: is missing"),
    (text(APA, top="mqtt: {password: a, password_file: b}"), "password is given too"),
    (text(APA, top="mqtt: {tls: {ca: /none.pem}}"), "mqtt.tls.ca: cannot be read"),
    (text(APA, top="mqtt: {tls: {key: k}}"), "mqtt.tls.cert: is missing"),
    (text(APA, top="mqtt: {discovery_prefix: a/#}"), "without + or #"),
    (text("leds: 1; virtual:"), "line 2: chains.a.part: is missing"),
    (text("part: apa120"), "line 3: chains.a.part: did you mean apa102?"),
    (text("part: TM1814"), "need a serial controller"),
    (text("part: apa102; leds: 1"), "line 2: chains.a: needs spi, serial or virtual"),
    (text(f"{SERIAL}; virtual:"), "line 6: chains.a.virtual: serial is given too"),
    (text(f"{APA}; max_miliamps: 1"),
     "line 6: chains.a.max_miliamps: unknown key: did you mean max_milliamps?"),
    (text(f"{APA}; speed_hz: 1"), "it belongs under spi"),
    (text(APA.replace("60", "20001")), "line 4: chains.a.leds: expected a number from 1 to 20000"),
    (text(ISELED.replace("60", "4080")), "from 1 to 4079"),
    (text(APA.replace("60", "1.5")), "expected a whole number"),
    (text(APA.replace("60", "1.000")), "could mean 1 or 1000"),
    (text(APA.replace("60", "auto")), "only ISELED parts count themselves"),
    (text(ISELED.replace("60", "auto")), "line 4: chains.a.leds: auto needs `readback: true`"),
    (text(f"{APA}; transition: 0,4"), "with a point for decimals"),
    (text(f"{APA}; transition: .nan"), "expected a number"),
    (text(f"{APA}; max_milliamps: 2 W"), "unless it has a unit as in 20mA or 3A"),
    (text(f"{APA} {{speed_hz: 21e6}}"),
     "chains.a.virtual.speed_hz: expected a number from 10000 to 20000000"),
    (text(ISELED.replace("}", ", speed_hz: 1300000}")), "from 1400000 to 2600000"),
    (text(ISELED.replace("}", ", speed_hz: 2700000}")), "from 1400000 to 2600000"),
    (text(ISELED.replace("/dev/", "")), "chains.a.spi.device: expected a full path"),
    (text(ISELED.replace("spi:", "serial:")), "do not speak ISELED"),
    (text(f"{APA} {{readback: true}}"), "for ISELED parts only"),
    (text(f"{APA}; max_celsius: 80"), "for ISELED parts only"),
    (text(f"{ISELED}; profile: virtual"), "real LEDs must never get them"),
    (text(f"{ISELED}; phase_shift: true"), "give a profile"),
    (text(f"{ISELED}; init_word: 000015"), "could be decimal or hexadecimal"),
    (text(f"{ISELED}; gain: true"), "has no gain"),
    (text(f"{SERIAL}; gain: true"), "takes no gain"),
    (text(f"{APA}; color_order: RGBW"), "R, G and B in some order"),
    (text(f"{APA}; white_balance: [255, 240, 200]"), "from 0 to 1: these are factors"),
    (text(f"{APA}; white_balance: [1, 1]"), "three factors"),
    (text(f"{APA}; milliamps: [1, 2]"), "one number for every die"),
    (text(f"{APA}; segments:;   x: {{leds: 1-61}}"),
     "line 7: chains.a.segments.x.leds: there is no LED 61"),
    (text(f"{APA}; segments:;   x: {{leds: 1-5, 7-9}}"), "a value with a comma needs quotes"),
    (text(f"{APA}; segments:;   x: {{leds: [1, 5]}}"), "could be a range or two LEDs"),
    (text(f"{APA}; fps: [1, 5]"), "expected one value"),
    (text(f"{APA}; segments:;   x: {{leds: 1-30}};   y: {{leds: 60-30}}"),
     "line 8: chains.a.segments.y.leds: LED 30 is already in segment x"),
    (text(f"{APA}; segments: {{b: {{leds: 1}}}}", APA),
     "line 7: chains.b: the id b is already in use"),
    (text(f"{APA}; segments: {{x-y: {{leds: 1}}, x_y: {{leds: 2}}}}"), "would be one entity"),
    (text(ISELED, ISELED), "line 9: chains.b.spi.device: chain a uses it too"),
    (text(f"{APA}; realtime: {{}}"), "needs ddp or e131"),
    (text(f"{APA}; realtime: {{ddp: {{bind: pi.local}}}}"), "expected an address"),
    (text(f"{APA}; realtime: {{ddp: , allow: [pc]}}"), "expected addresses or networks"),
    (text(f"{APA}; realtime: {{e131: {{multicast: true}}}}"), "bind: multicast needs"),
    (text(f"{APA}; realtime: {{e131: {{slots: 300}}}}"), "one of 510, 512"),
    (text(f"{APA}; realtime: {{ddp: {{port: 5568}}, e131: }}"), "uses port 5568 too"),
    (text(f"{APA}; realtime: {{ddp: }}", f"{APA}; realtime: {{ddp: {{bind: 0.0.0.0}}}}"),
     "chains.b.realtime.ddp.port: chain a uses port 4048 too"),
]
# fmt: on


@pytest.mark.parametrize(("config", "message"), BAD, ids=[message for _, message in BAD])
def test_a_bad_config_names_line_key_and_fix(config, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        parse_config(config)


def test_one_device_under_two_names_is_noticed(tmp_path):
    (tmp_path / "by-id").symlink_to("/dev/ttyACM0")
    with pytest.raises(ConfigError, match="chain a uses it too"):
        parse_config(text(SERIAL, SERIAL.replace("/dev/ttyACM0", str(tmp_path / "by-id"))))


def test_loading_leaves_the_heavy_libraries_out():
    code = "import sys, ledchain.config.editing.edit_segments\n"
    code += "print(*{x.partition('.')[0] for x in sys.modules})"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ruamel" in modules
    assert "rich" not in modules


def test_a_word_in_place_of_a_count_gets_no_advice_on_decimals():
    with pytest.raises(ConfigError, match=r"leds: expected a number from 1 to 20000$"):
        parse_config("chains: {strip: {part: sk9822, leds: many, virtual: {}}}")
