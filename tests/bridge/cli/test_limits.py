"""What `check`, `doctor` and the running bridge say about the Pi's SPI and the sheets' limits."""

import logging
import re
from dataclasses import replace

import pytest

from ledchain.config.loader import parse_config
from ledchain.runtime.daemon import Daemon
from tests.support.cli import ledchain
from tests.support.pi import PI_4, PiTree
from tests.support.processes import free_port

PI_3, PI_5 = "Raspberry Pi 3 Model B Rev 1.2", "Raspberry Pi 5 Model B Rev 1.0"
PC = ""
PINNED = "core_freq_min=500"


def chain(part="everlight-el3534", device="0.0", speed_hz=2_000_000, keys=""):
    iseled = "invert: true, readback: true" if part[-4:] in ("3534", "3023") else ""
    spi = f"{{device: /dev/spidev{device}, speed_hz: {speed_hz}, {iseled}}}"
    return f"a: {{part: {part}, leds: 20, spi: {spi}, {keys}}}"


@pytest.fixture
def pi(tmp_path):
    return PiTree(tmp_path)


@pytest.fixture(params=["check", "doctor"])
def either(request, run):
    return lambda *arguments, **options: run(request.param, *arguments, **options)


@pytest.fixture
def run(pi):
    def run(command, chains, model=PI_4, boot=PINNED):
        pi.write("proc/device-tree/model", f"{model}\0")
        pi.write("boot/firmware/config.txt", boot)
        mqtt = f"{{host: 127.0.0.1, port: {free_port()}}}"
        path = pi.write("config.yaml", f"state_dir: state\nmqtt: {mqtt}\nchains: {{{chains}}}")
        return ledchain(command, "--config", path, "--root", pi.root).output

    return run


@pytest.mark.parametrize(
    ("model", "device", "pauses"),
    [(PI_4, "0.0", False), (PI_4, "3.0", True), (PI_4, "6.0", True), (PI_5, "1.0", False)],
)
def test_controllers_without_dma(either, model, device, pauses):
    assert ("has no DMA" in either(chain(device=device), model)) == pauses


def test_the_kernels_word_on_dma_counts(either, pi):
    pi.write("sys/class/spi_master/spi0/device/modalias", "")
    assert "SPI0 shows no DMA channel" in either(chain())
    for controller in "03":
        pi.write(f"sys/class/spi_master/spi{controller}/device/dma:tx", "")
        assert "pauses" not in either(chain(device=f"{controller}.0"))


def test_check_does_not_end_as_if_all_were_well(run):
    assert run("check", chain(), boot="").endswith("but this Pi is not ready for it.\n")


def test_away_from_the_pi_check_still_names_the_controller(run):
    assert "only SPI0 has the DMA" in run("check", chain(device="1.0"), PC)
    assert "DMA" not in run("check", chain(), PC)


@pytest.mark.parametrize(
    ("model", "boot", "said"),
    [
        (PI_4, f"{PINNED}\nhdmi_enable_4kp60=1", "between 500 and 550 MHz"),
        (PI_4, "hdmi_enable_4kp60=1", "add core_freq_min=550"),
        (PI_4, f"{PINNED}\nenable_tvout=1", "enable_tvout may change"),
        (PI_4, "core_freq_min=550\nhdmi_enable_4kp60=1", None),
        (PI_4, "core_freq_fixed=1", None),
        (PI_3, "core_freq=250\nhdmi_enable_4kp60=1", None),
        ("Raspberry Pi Compute Module 3 Plus Rev 1.0", "[cm3+]\ncore_freq=250", None),
    ],
)
def test_what_moves_the_core_clock(either, model, boot, said):
    output = either(chain(), model, boot)
    assert said in output if said else "bit rate with it" not in output


@pytest.mark.parametrize(
    ("model", "boot", "real"),
    [(PI_5, "", "7.69"), (PI_4, "", "7.81"), (PI_3, "", "8"), (PI_3, "core_freq=250", "7.81")],
)
def test_the_rate_that_the_divider_gives(either, model, boot, real):
    output = either(chain("sk9822", speed_hz=8_000_000), model, boot)
    assert f"this Pi's divider makes {real} MHz of 8 MHz" in output


@pytest.mark.parametrize(
    ("part", "speed_hz", "model", "said"),
    [
        ("brightek-3023", 1_500_000, PI_4, "takes 350 to 650 ns"),
        ("brightek-3023", 1_540_000, PI_4, "takes 350 to 650 ns"),  # only after the divider
        ("everlight-el3534", 1_400_000, PI_5, "takes 384 to 714 ns"),
        ("everlight-el3534", 1_400_000, PC, "takes 384 to 714 ns"),
        ("everlight-el3534", 1_500_000, PI_5, None),
        ("everlight-el3534", 1_440_000, PC, "takes 384 to 714 ns"),  # only in a recording
    ],
)
def test_each_parts_own_bit_width(either, part, speed_hz, model, said):
    output = either(chain(part, speed_hz=speed_hz), model)
    assert said in output if said else "a bit lasts" not in output


@pytest.mark.parametrize("part", ["brightek-3023", "everlight-el3534"])
def test_the_advised_speed_is_one_that_every_pi_can_keep(run, part):
    advice = run("check", chain(part, speed_hz=1_400_000), PC)
    advised = int(re.search(r"set speed_hz to (\d+) or more", advice)[1])
    for speed_hz in range(advised, advised + 200_000, 25_000):
        assert "a bit lasts" not in run("check", chain(part, speed_hz=speed_hz), PC)


@pytest.mark.parametrize(
    ("part", "keys", "said"),
    [
        ("everlight-el3534", "volts: 6", "takes 4.5 to 5.5 V"),
        ("everlight-el3534", "volts: 3.3", "takes 4.5 to 5.5 V"),
        ("brightek-0808", "volts: 12", "takes at most 5.5 V"),
        ("brightek-3023", "max_celsius: 140", "up to 110 °C"),
        ("wurth-1311610030140", "white_balance: [1, 1, 1]", "rated for 17.5 mA"),
        ("brightek-3023", "currents: maximum", "counts with their usual one"),
    ],
)
def test_other_limits_of_the_sheets(either, part, keys, said):
    assert said not in either(chain(part))
    assert said in either(chain(part, keys=keys))


def test_the_bridge_logs_them_at_the_start_and_after_a_reload(tmp_path, caplog):
    def config(volts):
        text = f"chains: {{a: {{part: brightek-0808, leds: 2, virtual: , volts: {volts}}}}}"
        return replace(parse_config(text), state_dir=tmp_path)

    daemon = Daemon(config(6))
    daemon.start()
    for volts in (6, 7):
        daemon.apply(config(volts))
    daemon.stop()
    warnings = [x.getMessage() for x in caplog.records if x.levelno == logging.WARNING]
    assert [text.partition(",")[0] for text in warnings] == [f"Chain a: volts is {n}" for n in "67"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("", "the sheet's maximum is 1106 mA (5.5 W) at full white: size it for that"),
        ("max_milliamps: 700", "size it for 1106 mA (5.5 W), or set `currents: maximum`"),
        ("max_milliamps: 700, currents: maximum", "size it for 700 mA (3.5 W)\n"),
    ],
)
def test_check_prints_both_currents_and_sizes_the_supply_by_the_maximum(run, keys, said):
    output = run("check", chain(keys=keys))
    assert "typically about 604 mA (3.0 W) at full white" in output
    assert said in output


def test_check_makes_up_no_maximum(run):
    assert "no maximum current is known for this part" in run("check", chain("sk9822"))


def test_parts_lists_the_maximum():
    rows = {
        row[0]: row[-2:] for row in map(str.split, ledchain("parts").output.splitlines()) if row
    }
    assert rows["everlight-el3534"] == ["30.2", "55.3"]
