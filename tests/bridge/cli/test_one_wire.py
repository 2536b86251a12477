"""What `check` and `doctor` say about one-wire strips."""

import pytest

from ledchain.config.limits import excesses
from tests.support.cli import ledchain
from tests.support.pi import PI_4, PiTree
from tests.support.processes import free_port
from tests.support.rig import ONE_WIRE_PARTS, chain_config

PI_5 = "Raspberry Pi 5 Model B Rev 1.0"
BUFSIZ = "sys/module/spidev/parameters/bufsiz"


@pytest.fixture
def pi(tmp_path):
    return PiTree(tmp_path)


@pytest.fixture
def run(pi):
    def run(command, keys="part: ws2812b, leds: 60", spi="/dev/spidev0.0", model=PI_4):
        pi.write("proc/device-tree/model", f"{model}\0")
        mqtt = f"{{host: 127.0.0.1, port: {free_port()}}}"
        chains = f"{{a: {{{keys}, spi: {spi}}}}}"
        path = pi.write("config.yaml", f"state_dir: state\nmqtt: {mqtt}\nchains: {chains}")
        return ledchain(command, "--config", path, "--root", pi.root).output

    return run


both = pytest.mark.parametrize("command", ["check", "doctor"])


@both
def test_a_frame_beyond_bufsiz_gets_one_message(run, pi, command):
    output = run(command, "part: ws2812b, leds: 600")
    assert "600 WS2812B need one SPI transfer of 7432 bytes, and the kernel allows 4096" in output
    assert output.count("spidev.bufsiz=65536") == 1
    assert "is enough" not in output
    assert command == "doctor" or "not ready" in output
    pi.write(BUFSIZ, "65536\n")
    assert "spidev.bufsiz" not in run(command, "part: ws2812b, leds: 600")


def test_a_machine_without_spi_only_warns(run, pi):
    (pi.root / BUFSIZ).unlink()
    output = run("check", "part: ws2812b, leds: 600", "/dev/spidev1.0", model="")
    assert "only SPI0 has the DMA that WS2812B needs" in output
    assert "spidev.bufsiz=65536" in output
    assert "The config is valid." in output


@both
def test_the_core_clock_and_dma_matter_up_to_the_pi_4(run, pi, command):
    pi.write("boot/firmware/config.txt", "dtparam=spi=on")
    output = run(command, spi="/dev/spidev1.0")
    assert "has no DMA: WS2812B cannot take that" in output
    assert "and WS2812B's bit rate with it" in output
    assert "core_freq_min=500" in output
    assert "WS2812B" not in run(command, spi="/dev/spidev1.0", model=PI_5)


@both
def test_no_advice_leads_to_the_selftest(run, pi, command):
    pi.write("boot/firmware/config.txt", "core_freq_min=500\nenable_tvout=1")
    pi.write("sys/class/spi_master/spi0/device/modalias", "")
    output = run(command)
    assert "shows no DMA channel" in output
    assert "enable_tvout" in output
    assert "selftest" not in output


@both
def test_a_speed_outside_the_pulse_widths_is_named(run, command):
    output = run(command, spi="{device: /dev/spidev0.0, speed_hz: 3MHz}")
    assert "the pause after a 0 lasts 1008 ns on a Pi like this one" in output
    assert "set speed_hz to 3070000" in output


def test_an_unusual_core_clock_gets_a_speed_that_suits_it(run, pi):
    pi.write("boot/firmware/config.txt", "core_freq=220\ncore_freq_min=220")
    assert "lasts" not in run("check")
    pi.write("boot/firmware/config.txt", "core_freq=215\ncore_freq_min=215")
    assert "set speed_hz to 3080000" in run("check")
    assert "lasts" not in run("check", spi="{device: /dev/spidev0.0, speed_hz: 3080000}")


@pytest.mark.parametrize("part", ONE_WIRE_PARTS)
def test_the_defaults_are_within_the_limits_on_every_pi(part):
    assert not list(excesses(chain_config(part, spi="/dev/spidev0.0")))


def test_a_ws2815_counts_with_12_volts_and_one_current(run):
    assert "1710 mA (20.5 W)" in run("check", "part: ws2815, leds: 100")
    assert "feed the LEDs with 12 V" in run("check", "part: ws2815, leds: 100, volts: 5")


def test_the_plan_names_the_white_and_the_frame_rate(run):
    output = run("check", "part: sk6812-rgbw, leds: 240, white_kelvin: 3000")
    assert "taken to be 3000 K" in output
    assert "the wire allows 94.2 fps" in output


@both
@pytest.mark.parametrize(("device", "warnings"), [("0.1", 1), ("1.0", 0)])
def test_two_strips_on_one_controller_get_a_warning(run, command, device, warnings):
    second = f"/dev/spidev0.0}}, b: {{part: ws2815, leds: 9, spi: /dev/spidev{device}"
    assert run(command, spi=second).count("shares SPI controller 0 with a") == warnings
