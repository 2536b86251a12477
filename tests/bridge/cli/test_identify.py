"""`identify`, with a user who looks at simulated LEDs behind the real SPI code."""

import errno
import io
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from ledchain.config.loader import load_config
from ledchain.parts import PARTS
from ledchain.storage.store import exclusive
from ledchain.wire.virtual.clocked import VirtualClockedChain
from ledchain.wire.virtual.one_wire import VirtualOneWireChain
from tests.support.cli import ledchain
from tests.support.spidev import Kernel

COLORS = ("red", "green", "blue", "white")


class Watcher(io.RawIOBase):
    """Standard input: answers each question with the colour of the first LED."""

    def __init__(self, strip, names=COLORS):
        self.names = names
        self.strip = strip
        self.seen = []

    def readable(self):
        return True

    def readinto(self, buffer):
        if not len(buffer):
            return 0
        self.seen.append(self.strip.duty())
        first = self.seen[-1][0]
        answer = f"{self.names[first.argmax()] if first.any() else 'dark'}\n".encode()
        buffer[: len(answer)] = answer
        return len(answer)


@pytest.fixture
def config(tmp_path):
    def config(keys):
        path = tmp_path / "config.yaml"
        path.write_text(f"id: identify-test\nstate_dir: state\nchains:\n  a: {{{keys}}}\n")
        return path

    return config


@pytest.fixture
def attach(tmp_path, monkeypatch):
    def attach(order, leds):
        strip = VirtualClockedChain(replace(PARTS["apa102"], color_order=order), leds)
        return Kernel(tmp_path).patch(monkeypatch.setattr).attach("spidev0.0", strip)

    return attach


@pytest.mark.parametrize("order", ["".join(x) for x in permutations("RGB")])
@pytest.mark.parametrize("configured", ["BGR", "GBR"])
def test_two_answers_give_the_colour_order(config, attach, order, configured):
    device = attach(order, 12)
    path = config(
        f"part: apa102, leds: 12, color_order: {configured}, spi: {{device: {device.path}}}"
    )
    user = Watcher(device.chain)
    result = ledchain("identify", "--config", path, typed=user)
    assert result.status == 0
    assert (
        f"{order}, is right" if order == configured else f"color_order: {order}"
    ) in result.output
    assert "".join("RGB"[led.argmax()] for led in user.seen[-1][:11]) == "GGGGGGGGGRG"
    assert not device.chain.duty().any()


@pytest.mark.parametrize(
    ("part", "order"),
    [("ws2811", "BRG"), ("sk6812-rgbw", "GRBW"), ("sk6812-rgbw", "RGBW"), ("sk6812-rgbw", "WRGB")],
)
def test_the_order_of_one_wire_leds_is_found_white_included(
    config, tmp_path, monkeypatch, part, order
):
    strip = VirtualOneWireChain(replace(PARTS[part], color_order=order), 12)
    device = Kernel(tmp_path).patch(monkeypatch.setattr).attach("spidev0.0", strip)
    path = config(f"part: {part}, leds: 12, spi: {device.path}")
    user = Watcher(strip)
    output = ledchain("identify", "--config", path, typed=user).output
    assert ("GRBW, is right" if order == "GRBW" else f"color_order: {order}") in output
    assert "".join("RGBW"[led.argmax()] for led in user.seen[-1][:11]) == "GGGGGGGGGRG"
    assert not strip.duty().any()
    assert "sk6812-rgbw" in ledchain("identify", "--config", path, typed="other\n").output


@pytest.mark.parametrize(
    ("part", "order", "names"),
    [
        ("ws2805", "GRBCW", "red green blue warm cold"),
        ("fw1906", "XWRCGB", "red green blue warm cold"),
        ("sk6812-wwa", "WCA", "amber warm cold"),
        ("ws2811-cct", "CXW", "warm cold"),
    ],
)
def test_the_order_of_several_whites_is_found(config, tmp_path, monkeypatch, part, order, names):
    strip = VirtualOneWireChain(replace(PARTS[part], color_order=order), 12)
    device = Kernel(tmp_path).patch(monkeypatch.setattr).attach("spidev0.0", strip)
    keys = f"part: {part}, leds: 12, spi: {device.path}"
    user = Watcher(strip, names.split())
    assert f"color_order: {order}`" in ledchain("identify", "-c", config(keys), typed=user).output
    assert all(np.count_nonzero(duty[0]) <= 1 for duty in user.seen[:-1])
    path = config(f"{keys}, color_order: {order}")
    assert f"{order}, is right" in ledchain("identify", "-c", path, typed=user).output


def test_leds_without_colours_are_counted_by_their_brightness(config, tmp_path, monkeypatch):
    strip = VirtualOneWireChain(PARTS["ws2811-white"], 112)
    device = Kernel(tmp_path).patch(monkeypatch.setattr).attach("spidev0.0", strip)
    path = config(f"part: ws2811, dies: white, leds: 112, spi: {device.path}")
    user = Watcher(strip)
    assert "LED 112 is brightest" in ledchain("identify", "-c", path, typed=user).output
    (ruler,) = user.seen
    assert np.rint(ruler[[0, 9, 99, 109, 111], 0] * 255).tolist() == [3, 38, 0, 38, 255]


def test_the_ruler_counts_a_longer_chain_within_the_power_limit(config, attach):
    device = attach("BGR", 123)
    path = config(f"part: apa102, leds: 30, max_milliamps: 150, spi: {{device: {device.path}}}")
    user = Watcher(device.chain)
    ledchain("identify", "a", "--config", path, "--leds", 1000, typed=user)
    ruler = "".join("RGB"[led.argmax()] if led.any() else "-" for led in user.seen[-1])
    assert ruler == "GGGGGGGGGR" * 9 + "GGGGGGGGGB" + "GGGGGGGGGR" * 2 + "GGG"
    assert max(np.sum(duty) * 20 + 30 for duty in user.seen) <= 150


def test_iseled_says_its_count_and_the_state_stays_untouched(config, tmp_path):
    path = config("part: brightek-3023, leds: auto, virtual: {leds: 17}")
    result = ledchain("identify", "--config", path, "--seconds", 0)
    assert result.status == 0
    assert "The chain counts 17 LEDs" in result.output
    assert not list(tmp_path.glob("state/*.json"))


def test_it_does_not_fight_a_running_bridge(config, attach):
    device = attach("BGR", 5)
    path = config(f"part: apa102, leds: 5, spi: {{device: {device.path}}}")
    with exclusive(load_config(path)):
        result = ledchain("identify", "--config", path)
    assert (result.status, device.transfers) == (1, [])
    assert "already running" in result.output


def test_trouble_is_explained(config, attach):
    device = attach("BGR", 5)
    path = config(f"part: apa102, leds: 5, spi: {{device: {device.path}}}")
    assert "name one of the chains: a" in ledchain("identify", "b", "--config", path).output
    assert "common ground" in ledchain("identify", "--config", path, typed="other\n").output
    assert "Aborted" in ledchain("identify", "--config", path, typed="").output
    assert not device.chain.duty().any()
    device.error = errno.EIO
    assert "Input/output error" in ledchain("identify", "--config", path).output
    device.path.unlink()
    assert "does not exist" in ledchain("identify", "--config", path).output


def test_a_colour_can_be_answered_by_its_first_letter(config):
    path = config("part: apa102, leds: 5, color_order: RGB, virtual: {}")
    result = ledchain("identify", "--config", path, typed="x\ng\nG\n R \n\n")
    assert "answer with one of red, green, blue, other" in result.output
    assert "answer with one of red, blue, other" in result.output
    assert (result.status, "color_order: GRB" in result.output) == (0, True)


def test_options_take_units_and_the_chain_any_case(config):
    path = config("part: apa102, leds: 5, virtual: {}")
    result = ledchain("identify", "A", "--config", path, "--seconds", "1ms", "--leds", "7 LEDs")
    assert (result.status, "LED 7 is white" in result.output) == (0, True)
    assert "as in 500ms" in ledchain("identify", "--config", path, "--seconds", "1A").output
