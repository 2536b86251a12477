"""Configs as people type them: what is taken, what is doubted, and what is refused."""

import re
import traceback
from dataclasses import replace

import pytest

from ledchain.config.loader import load_config, parse_config
from ledchain.util.errors import ConfigError

APA = "part: apa102; leds: 60; virtual: {}"
ISELED = "part: brightek-3023; leds: 60; virtual: {}"
BARE = "part: apa102; leds: 60"


def load(chain, top=""):
    """A chain with a line for each `; `, of which the first is line 3."""
    lines = ["chains:", "  a:", *(f"    {key}" for key in chain.split("; ")), *top.split("; ")]
    return replace(parse_config("\n".join(lines)), digest="")


def refusal(chain, top=""):
    with pytest.raises(ConfigError) as raised:
        load(chain, top)
    return "".join(traceback.format_exception(raised.value, limit=0))


@pytest.mark.parametrize(
    ("form", "typed", "plain"),
    [
        (f"{APA}; max_milliamps: @", "3A", "3000"),
        (f"{APA}; max_milliamps: @", "1.1 amps", "1100"),
        (f"{APA}; milliamps: @", "[18mA, 0.02 A, 5]", "[18, 20, 5]"),
        (f"{APA}; milliamps: @", "50, 60, 70", "[50, 60, 70]"),
        (f"{APA}; idle_milliamps: @", "700µA", "0.7"),
        (f"{APA}; transition: @", "500ms", "0.5"),
        (f"{APA}; transition: @", "0.5 min", "30"),
        (f"{APA}; volts: @", "3.3V", "3.3"),
        (f"{APA}; fps: @", "50 Hz", "50"),
        (f"{APA}; white_balance: @", "100%, 90 %, 0.7", "[1, 0.9, 0.7]"),
        (f"{APA}; gain: @", "1", "true"),
        (f"{APA}; power_on: @", "no", "off"),
        (f"{APA}; realtime: {{ddp: {{}}, timeout_seconds: @}}", "2500ms", "2.5"),
        (f"{APA}; realtime: {{ddp: @}}", "true", "{}"),
        (f"{ISELED}; max_celsius: @", "70 °C", "70"),
        (f"{ISELED}; health_seconds: @", "1min", "60"),
        (f"{ISELED}; slowest_bit_ns: @", "0.6us", "600"),
        ("part: apa102; virtual:; leds: @", "60 LEDs", "60"),
        (f"{BARE}; virtual: {{speed_hz: @}}", "4MHz", "4000000"),
        (f"{BARE}; virtual: {{speed_hz: @}}", "4.100 mhz", "4100000"),
        (f"{BARE}; serial: {{device: /dev/x, baud: @}}", "115.2k", "115200"),
        (f"{BARE}; serial: {{device: /dev/x, reset_seconds: @}}", "100ms", "0.1"),
        (f"{BARE}; serial: {{device: /dev/x, framing: @}}", "HyperSerial", "awa"),
        (f"{BARE}; spi: @", "/dev/spidev0.0", "{device: /dev/spidev0.0}"),
        (f"{BARE}; serial: @", "/dev/ttyACM0", "{device: /dev/ttyACM0}"),
        (f"{BARE}; virtual: @", "true", "{}"),
        ("part: sk9822; leds: 9; spi: {device: /dev/x}@", "; virtual: no; serial: false", ""),
        (f"{APA}@", "; realtime: off", ""),
        (f"{APA}; segments:;   x: @", "1-30", "{leds: 1-30}"),
        (f"{APA}; segments:;   x: @", "1 to 30, 50-40", "{leds: '1-30, 50-40'}"),
        (f"{APA}; segments:;   x: @", "[1-30, 40]", "{leds: '1-30, 40'}"),
        (f"{APA}; segments:;   x: {{leds: @}}", "[1-30, 40-50]", "'1-30, 40-50'"),
        (f"{APA}; segments:;   x: {{leds: @}}", "[[1, 30], [50, 40]]", "'1-30, 50-40'"),
        (f"{APA}; segments:;   x: {{leds: @}}", "[1, 5, 9]", "'1, 5, 9'"),
        *(
            ("leds: 9; virtual:; part: @", typed, part)
            for typed, part in [
                ("DotStar", "apa102"),
                ("APA-102C", "apa102"),
                ("SK 9822", "sk9822"),
                ("EL3534-RGBISE0391L-AM", "everlight-el3534"),
                ("1311610030140", "wurth-1311610030140"),
            ]
        ),
    ],
)
def test_what_can_mean_one_thing_is_taken(form, typed, plain):
    config = load(form.replace("@", typed))
    assert config == load(form.replace("@", plain))
    assert config.warnings == ()


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("broker.example", "host: broker.example"),
        ("mqtt://Broker.example:1884/", "host: broker.example, port: 1884"),
        ("{host: 'b:1884', port: 1884, keepalive: 1min}", "host: b, port: 1884, keepalive: 60"),
        ("mqtts://[::1]", "host: '::1', tls: true"),
        ("mqtt://pi:a%40b@b", "host: b, username: pi, password: 'a@b'"),
        ("mqtt://pi:a/#?:@x@b:1", "host: b, port: 1, username: pi, password: 'a/#?:@x'"),
        ("{host: 'mqtt://pi@b', password: x}", "host: b, username: pi, password: x"),
    ],
)
def test_the_broker_as_an_address(typed, plain):
    assert load(APA, f"mqtt: {typed}") == load(APA, f"mqtt: {{{plain}}}")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("ws://pi:hunter2@b", "not over HTTP or WebSockets"),
        ("mqtt://pi:hunter2", "expected the broker's name or address, as in"),
        ("mqtt://pi:hunter2@b/topic", "expected the broker's name or address"),
        ("mqtt://pi:hunter2%0A@b", "expected the broker's name or address"),
        ("mqtt://pi:hunter2@b:70000", "a port from 1 to 65535"),
        ("mqtt://:hunter2@b", "username: is missing"),
        ("{host: 'mqtt://pi:hunter2@b', password: x}", "password: differs from the one given"),
        ("{host: 'mqtt://pi:hunter2@b', password_file: x}", "password is given too"),
        ("{host: 'mqtt://pi:hunter2@b:1', port: 2}", "port: differs from the one given"),
        ("{host: 'mqtts://pi:hunter2@b', tls: false}", "asks for TLS"),
        ("{username: pi, password: ${hunter2}}", "variables are not expanded"),
        ("{username: pi, password_file: '${hunter2}'}", "variables are not expanded"),
        ("{tls: hunter2}", "as in `tls: {ca: ca.pem}`"),
        ("1883", "this is only a port"),
        ("false", "cannot be false"),
    ],
)
def test_a_bad_broker_is_refused_without_its_password(typed, message):
    said = refusal(APA, f"mqtt: {typed}")
    assert message in said
    assert "hunter2" not in said


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (f"{APA}; transition: 3A", "it is in seconds, unless it has a unit as in 500ms"),
        (f"{APA}; max_milliamps: 2,5A", "with a point for decimals"),
        (f"{APA}; max_milliamps: 2.000mA", "could mean 2 or 2000"),
        (f"{APA}; max_milliamps: 2000mAh", "as in 20mA or 3A"),
        (f"{BARE}; virtual: {{speed_hz: 4}}", "in hertz or as in 2MHz"),
        (f"{ISELED}; max_celsius: 140F", "it is in degrees Celsius"),
        ("part: apa102; leds: 5m", "it is in LEDs"),
        (f"{BARE}; spi: true", "as in `device: /dev/spidev0.0`"),
        (f"{BARE}; virtual: false", "needs spi, serial or virtual"),
        (f"{ISELED[:-13]}; spi: /dev/x; virtual: false; profile: virtual", "must never get them"),
        (f"{APA}; realtime: ddp", "as in `realtime: {ddp: {bind: 0.0.0.0}}`"),
        (f"{APA}; segments: [1-30]", "as in `segments: {left: 1-30, right: 31-60}`"),
        (f"{APA}; segments: {{x: [1, 30]}}", 'as 1-30 for the range, or as "1, 30" for the two'),
        (f"{APA}; segments: {{x: 1-9, 20-29}}", "a value with a comma needs quotes"),
        (f"{APA}; segments: {{x: 30, y: 30}}", "one number is one LED, not a count"),
        (f"{APA}; segments:;   x: 1-9;   fps: 30", "line 8: chains.a.segments.fps: is a setting"),
        (f"{APA}; segments:;   pasword: hunter2", "that is not a range"),
        ("part: Adafruit Neo Pixel", "NeoPixels are ws2812b"),
        ("part: ISELED", "one of coasia-iws-l3138, everlight-el3534, brightek-3023\n"),
    ],
)
def test_the_rest_is_refused_with_the_right_form(chain, message):
    assert message in refusal(chain)


@pytest.mark.parametrize(
    ("chain", "top", "advice"),
    [
        (APA, "mqtt: {topic_prefix: x}", "topics are always ledchain/<id>"),
        (APA, "state: on", "the keys here are"),
        (APA, "power: 10", "the keys here are"),
        (f"{APA}; port: /dev/ttyACM0", "", "`serial: /dev/ttyACM0`"),
        (f"{APA}; color: red", "", "the keys here are"),
        (f"{APA}; min_milliamps: 9", "", "the keys here are"),
        (f"{APA}; max_volts: 9", "", "the keys here are"),
        (f"{APA}; current: 2000", "", "`max_milliamps: 3A`"),
        (f"{APA}; max_amps: 3", "", "the unit goes with the value of max_milliamps"),
        (f"{APA}; transition_ms: 500", "", "the unit goes with the value of transition"),
        (f"{BARE}; virtual: {{speed_khz: 12000}}", "", "the unit goes with the value of speed_hz"),
        (f"{APA}; segments: {{x: {{start: 0}}}}", "", "counted from 1"),
        ("part: apa104", "", "without a clock wire"),
        ("part: sk9816", "", "expected one of"),
    ],
)
def test_no_hint_leads_to_another_meaning_or_unit(chain, top, advice):
    said = refusal(chain, top)
    assert advice in said
    assert "did you mean" not in said


@pytest.mark.parametrize(
    ("chain", "top", "place", "advice", "meant"),
    [
        (f"{APA}; milliamps: 2000", "", "6: chains.a.milliamps", "`max_milliamps: 2000`", None),
        (f"{APA}; milliamps: 2A", "", "6: chains.a.milliamps", "`max_milliamps: 2000`", None),
        (f"{APA}; milliamps: 55", "", "6: chains.a.milliamps", "write 18.3 if", "[55, 55, 55]"),
        (f"{APA}; milliamps: 0.02", "", "6: chains.a.milliamps", "write 0.02A", None),
        (f"{APA}; idle_milliamps: 60", "", "6: chains.a.idle_milliamps", "one dark LED", "60mA"),
        (f"{APA}; transition: 500", "", "6: chains.a.transition", "write 500ms", "500s"),
        (f"{ISELED}; health_seconds: 5000", "", "6: chains.a.health_seconds", "5000ms", "5000s"),
        (f"{APA}; realtime:;   ddp:;   timeout_seconds: 2500", "",
         "8: chains.a.realtime.timeout_seconds", "2500ms", "2500s"),
        ("part: brightek-3023; leds: auto; virtual:; max_milliamps: 5", "",
         "6: chains.a.max_milliamps", "write 5A", "5mA"),
        (f"{APA}; segments:;   x:;     leds: 30", "",
         "8: chains.a.segments.x.leds", "write 1-30", "30-30"),
        (f"{APA}; segments:;   x: 1-20;   y: 40", "",
         "8: chains.a.segments.y.leds", "write 21-60", "40-40"),
        (APA, "state_dir: ${HOME}/x", "6: state_dir", "start it with ~/", None),
        (APA, "state_dir: $HOME/x", "6: state_dir", "start it with ~/", None),
        (APA, "name: '{{ room }}'", "6: name", "write the value itself", None),
        (APA, "mqtt:;   username: pi;   password: ${hunter2}",
         "8: mqtt.password", "LEDCHAIN_MQTT_PASSWORD", None),
        (APA, "mqtt: mqtt://pi:${hunter2}@b", "6: mqtt.host", "password_file", None),
        (APA, "mqtt: b:8123", "6: mqtt.host", "usually 1883", None),
        (APA, "mqtt: {port: 8883}", "6: mqtt.port", "add `tls: true`", None),
        (APA, "mqtt: {port: 1883, tls: true}", "6: mqtt.port", "usually 8883", None),
        (APA, "mqtt: {keepalive: 60000}", "6: mqtt.keepalive", "60000ms", None),
    ],
)  # fmt: skip
def test_what_is_improbable_gets_a_warning(chain, top, place, advice, meant):
    config = load(chain, top)
    (warning,) = config.warnings
    assert warning.startswith(f"config, line {place}: ")
    assert advice in warning
    assert "hunter2" not in warning
    if meant:
        assert meant in warning
        on_purpose = load(re.sub(r"\S+$", meant, chain))
        assert (on_purpose, on_purpose.warnings) == (config, ())


def test_counts_become_ranges_and_likely_values_are_left_alone():
    first, second = load(f"{APA}; segments: {{x: {{leds: 30}}, y: {{leds: 20}}}}").warnings
    assert "write 1-30 for 30 LEDs" in first
    assert "write 31-50 for 20 LEDs" in second
    for segments in ("x: 5, y: 6, z: 7", "x: 1, y: 9", "x: 1-20, y: 25", "x: 40, y: 50"):
        assert load(f"{APA}; segments: {{{segments}}}").warnings == ()
    login = "mqtt: {username: $pi, password: pa$$WORD}"
    assert load(f"{APA}; milliamps: 30; transition: 30; name: $5 lamp", login).warnings == ()


def test_counts_that_differ_by_one_and_swapped_buses_are_doubted():
    assert len(load(f"{APA}; segments: {{x: 30, y: 29}}").warnings) == 2
    assert "write serial in place of spi" in load(f"{BARE}; spi: /dev/ttyUSB0").warnings[0]
    assert "write spi in place of serial" in load(f"{BARE}; serial: /dev/spidev0.0").warnings[0]


def test_a_stream_can_be_switched_off_and_a_hint_keeps_its_unit():
    realtime = load(f"{APA}; realtime: {{ddp: false, e131: true}}").chains[0].realtime
    assert (realtime.ddp, realtime.e131.universe) == (None, 1)
    assert "could mean 1.5a or 1500a" in refusal(f"{APA}; max_milliamps: 1.500A").lower()


def test_the_pause_after_a_serial_frame_can_be_set():
    config = load(f"{BARE}; serial: {{device: /dev/x, pause_seconds: 8ms}}")
    assert config.chains[0].bus.pause_seconds == 0.008


def test_a_missing_config_points_to_init(tmp_path):
    with pytest.raises(ConfigError, match="`ledchain init` writes a first config"):
        load_config(tmp_path / "none.yaml")
