"""The `ddp` bus in a config. Nothing here resolves a name or sends."""

import re
from pathlib import Path

import pytest

from ledchain.config.loader import load_config, parse_config
from ledchain.config.model import DdpBusConfig
from ledchain.util.errors import ConfigError


def chains(*each):
    lines = (f"  {id_}: {{{keys}}}" for id_, keys in zip("abc", each, strict=False))
    return parse_config("\n".join(["chains:", *lines])).chains


def on(ddp, part="ws2812b", leds=10):
    return f"part: {part}, leds: {leds}, ddp: {ddp}"


def test_the_fixture_loads_with_the_boards_own_colour_order():
    path, pond = load_config(Path(__file__).parents[3] / "fixtures/v1-ddp/ledchain.yaml").chains
    assert path.bus == DdpBusConfig(host="wled-garden.invalid", port=4048, start_channel=1)
    assert pond.device == "ddp://wled-garden.invalid from channel 401"
    assert (path.part.color_order, pond.part.color_order) == ("RGB", "RGBW")


@pytest.mark.parametrize(
    ("typed", "url"),
    [
        ("WLED.test", "ddp://wled.test"),
        ("'http://wled.test/'", "ddp://wled.test"),
        ("'ddp://wled.test:4049'", "ddp://wled.test:4049"),
        ("{host: 192.0.2.7, port: 5}", "ddp://192.0.2.7:5"),
        ("'2001:db8::1'", "ddp://[2001:db8::1]"),
        ("'[2001:db8::1]:5'", "ddp://[2001:db8::1]:5"),
    ],
)
def test_a_host_is_taken_as_people_write_it(typed, url):
    assert chains(on(typed))[0].bus.url == url


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *(
            (on(f"'{host}'"), "is for broadcast or multicast")
            for host in ("255.255.255.255", "239.1.2.3", "0.0.0.0", "ff02::1", "::ffff:224.0.0.1")
        ),
        *(
            (on(f"'{host}'"), "expected the board's name or address")
            for host in ("192.0.2", "192.0.2.010", "0xe0000001", "4048", "a b", "http://a:80")
        ),
        (on("{}"), "host"),
        (on("'a:0'"), "expected a port"),
        (on("{host: 'a:1', port: 2}"), "host gives another"),
        (on("{ip: a}"), "did you mean host?"),
        (on("{bind: 0.0.0.0}"), "it belongs under realtime"),
        (on("{}, virtual: true"), "it belongs under realtime"),
        (on("{host: a, start_channel: 0}"), "channels count from 1"),
        (on("{host: a, start_channel: 300}"), "the nearest start at 298 and 301"),
        (on("{host: a, start_channel: 4}", "sk6812-rgbw"), "the nearest start at 1 and 5"),
        *((on("a", x), "DDP has one white") for x in ("ws2805", "sk6812-wwa", "ws2811, dies: cct")),
        (on("a", "brightek-3023"), "WLED does not speak ISELED"),
        (on("a, gain: true", "sk9822"), "DDP carries no gain"),
        (on("localhost, realtime: {ddp: {}}"), "would receive its own frames"),
    ],
)
def test_what_cannot_work_is_refused(keys, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        chains(keys)


def test_chains_share_a_board_but_no_led():
    assert chains(on("a"), on("{host: a, start_channel: 31}"), on("'a:4049'"))
    assert chains(on("a", "sk6812-rgbw"), on("{host: a, start_channel: 31}"))
    with pytest.raises(ConfigError, match=r"chain a has LEDs 1-10 .* have 10-19: .* is 31"):
        chains(on("a"), on("{host: A., start_channel: 28}"))
    with pytest.raises(ConfigError, match="is 41"):
        chains(on("a"), on("{host: a, start_channel: 33}", "sk6812-rgbw"))


def test_the_limit_counts_with_the_steps_that_ddp_carries():
    assert [chains(on("a", x))[0].steps for x in ("hd108", "sk9822", "lpd6803")] == [255, 255, 31]
