"""The commands and the app's form, with a chain on a DDP node."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from ledchain.admin.app.options import read_options
from ledchain.admin.setup import revision
from ledchain.admin.setup.checks import Checkup
from ledchain.admin.setup.template import FirstChain
from ledchain.admin.setup.unit import render_unit
from ledchain.board.system import System
from ledchain.config.loader import load_config, parse_config
from ledchain.config.parsing.document import Document
from ledchain.hardware.buses import udp
from ledchain.util.errors import ConfigError
from tests.support.cli import ledchain
from tests.support.pi import PiTree
from tests.support.processes import eventually

STRIP = ("--part", "ws2812b", "--leds", "10", "--host", "127.0.0.1")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config.yaml"


@pytest.fixture
def init(tmp_path, path, names):
    options = ("--config", path, "--root", PiTree(tmp_path / "pi").root, "--skip-login")
    return lambda *more, typed="": ledchain("init", *options, *more, typed=typed)


@pytest.fixture
def config(path, wled):
    chain = f"{{part: ws2812b, leds: 2, ddp: 'wled.test:{wled.port}'}}"
    path.write_text(f"id: den\nstate_dir: {path.parent}\nchains: {{strip: {chain}}}\n")
    return path


def test_init_offers_a_board_and_asks_for_its_name(init, path):
    typed = "ddp\n255.255.255.255\nwled.test\n" + "\n" * 5
    result = init(*STRIP, "--id", "den", "--chain", "path", typed=typed)
    assert result.status == 0, result.output
    for said in ("Or type ddp", "broadcast or multicast", "Force max brightness"):
        assert said in result.output
    assert load_config(path).chains[0].device == "ddp://wled.test"


def test_init_puts_a_second_chain_behind_the_first_and_never_on_it(init, path):
    first = (*STRIP, "--yes", "--device", "ddp://wled.test:4049")
    assert init(*first).status == 0
    assert "chain strip has LEDs 1-10" in init(*first, "--add", "--start-channel", "4").output
    assert init(*first, "--add", "--part", "sk6812-rgbw").status == 0
    assert load_config(path).chains[1].device == "ddp://wled.test:4049 from channel 41"


def test_init_refuses_what_ddp_cannot_do(init, path):
    assert "name the board too" in init(*STRIP, "--yes", "--device", "ddp").output
    result = init(*STRIP, "--yes", "--device", "ddp://wled.test", "--part", "ws2805")
    assert "DDP has one white channel" in result.output
    assert not path.exists()


@pytest.mark.parametrize(
    "bus",
    [
        "ddp: old.test",
        "ddp: {host: old.test, port: 5}",
        "spi: /dev/spidev0.0, gain: true, color_order: GBR",
    ],
)
def test_a_changed_answer_leaves_nothing_of_the_old_place(bus):
    text = f"chains:\n  a: {{part: sk9822, leds: 9, {bus}}}\n"
    old = FirstChain.of(parse_config(text).chains[0])
    changed = revision.with_chain(Document("x", text), old, replace(old, device="ddp://new.test"))
    (chain,) = parse_config(changed.text).chains
    assert (chain.device, chain.part.color_order) == ("ddp://new.test", "RGB")


def test_the_unit_allows_udp_and_name_lookups(config):
    unit = render_unit(load_config(config), Path("/usr/bin/python3"), "ledchain", [])
    families = re.search("RestrictAddressFamilies=(.*)", unit)[1].split()
    assert {"AF_INET", "AF_INET6", "AF_UNIX", "AF_NETLINK"} <= set(families)
    assert not re.search("PrivateNetwork|IPAddressDeny", unit)


def test_check_needs_no_lookup(config, wled, names):
    names.answers.clear()
    output = ledchain("check", "--config", config).output
    assert f"2 × ws2812b on ddp://wled.test:{wled.port}" in output
    assert "Force max brightness" in output


def test_doctor_resolves_the_name_and_sends_nothing(config, wled, names, tmp_path):
    def findings():
        return [*Checkup(System(tmp_path), None, None).chains(load_config(config))]

    assert f"go to 127.0.0.1, port {wled.port}" in findings()[0].text
    names.clear()
    udp._FOUND.clear()  # each doctor is a process of its own
    assert [(x.level, "does not resolve" in x.text) for x in findings()] == [("problem", True)]
    assert not wled.packets


def test_identify_lights_the_board_or_says_why_not(config, wled):
    def identify():
        return ledchain("identify", "--config", config, "--seconds", "0")

    assert identify().status == 0
    eventually(lambda: {(0,), (1,), (2,)} <= {tuple(x[0].nonzero()[0]) for x in wled.frames})
    wled.go_away()
    output = identify().output
    assert "nothing listens for DDP" in output
    assert "should be red" not in output


def test_the_apps_form_takes_a_board_as_the_device(tmp_path):
    def chain(device):
        fields = {"id": "a", "part": "ws2812b", "leds": "9", "start_channel": 31, "baud": 300}
        (path := tmp_path / "options.json").write_text(
            json.dumps({"chains": [fields | {"device": device}]})
        )
        return parse_config(json.dumps(read_options(path).settings)).chains[0]

    assert chain("ddp://wled.test").device == "ddp://wled.test from channel 31"
    assert chain("/dev/ttyACM0").bus.baud == 300
    with pytest.raises(ConfigError, match=r"chains\.a\.device: .* multicast"):
        chain("ddp://239.0.0.1")
