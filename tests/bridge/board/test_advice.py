"""`check`, `doctor` and the running bridge say the same of a board, and the safe chains run."""

import json
from contextlib import contextmanager

import pytest

from ledchain.config.loader import load_config
from ledchain.light.state import Command
from ledchain.parts import PARTS
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.inputs.watcher import Watcher
from ledchain.wire.virtual.clocked import VirtualClockedChain
from tests.support.cli import ledchain
from tests.support.gpiochip import GpioKernel
from tests.support.pi import PI_4, PiTree
from tests.support.processes import eventually, free_port
from tests.support.spidev import Kernel
from tests.support.timed_strip import TolerantStrip

PI_5, ZERO_2 = "Raspberry Pi 5 Model B Rev 1.0", "Raspberry Pi Zero 2 W Rev 1.0"
CM0 = "Raspberry Pi Compute Module 0 Rev 1.0"
SPI = "dtparam=spi=on\n"
PINNED = f"{SPI}core_freq_min=500\n"


class Home:
    """A Pi whose chain `good` is on SPI0, with the kernel's stand-ins behind its devices."""

    def __init__(self, root, set_attribute):
        self.pi = PiTree(root)
        self.kernel = Kernel(root).patch(set_attribute)
        self.chip = GpioKernel(root / "dev").patch(set_attribute).add_chip()
        self.pi.write(self.chip.path.relative_to("/"), "", 0o660)
        self.path = root / "config.yaml"

    def set_up(self, model, boot, chains, *, present=(), good="apa102", **sections):
        self.pi.become(model, boot)
        self.good = self._attach("0.0", VirtualClockedChain(PARTS["apa102"], 9))
        self.others = [self._attach(name, TolerantStrip(300)) for name in present]
        chains = {"good": (good, "0.0"), **chains}
        self.config = {
            "state_dir": "state",
            "mqtt": {"host": "127.0.0.1", "port": free_port()},
            "chains": {
                id_: {"part": part, "leds": 9, "spi": f"{self.pi.root}/dev/spidev{name}"}
                for id_, (part, name) in chains.items()
            },
            **sections,
        }
        self.config["chains"]["good"] |= dict.fromkeys(
            ["supply"] * ("supplies" in sections), "main"
        )
        self.path.write_text(json.dumps(self.config))

    def _attach(self, name, leds):
        # A command's --root stands before the device's whole path.
        self.pi.device(f"spidev{name}")
        self.pi.write(f"{str(self.pi.root)[1:]}/dev/spidev{name}", "", 0o660)
        return self.kernel.attach(f"dev/spidev{name}", leds)

    def said(self, command):
        return ledchain(command, self.path, "--root", self.pi.root).output

    @contextmanager
    def running(self):
        daemon = Daemon(load_config(self.path))
        daemon.start()
        daemon.watcher = Watcher(daemon.config.inputs)
        daemon.watcher.start(daemon.hear_input)
        try:
            with daemon.lock:
                daemon.command("good", Command(power="on", transition=0))
            yield daemon
        finally:
            daemon.watcher.stop()
            daemon.stop()


@pytest.fixture
def home(tmp_path, monkeypatch):
    return Home(tmp_path, monkeypatch.setattr)


@pytest.mark.parametrize(
    ("model", "boot", "chain", "is_present", "code", "said"),
    [
        (PI_5, SPI, ("apa102", "10.0"), True, "device_missing", "flash memory"),
        (ZERO_2, f"{SPI}dtoverlay=spi2-1cs", ("apa102", "2.0"), True, "device_missing", "network"),
        (PI_4, SPI, ("apa102", "2.0"), False, "device_missing", "/dev/spidev1.0 (data on pin 38)"),
        (
            PI_5,
            SPI,
            ("apa102", "3.0"),
            False,
            "device_missing",
            "spi0-1cs and dtoverlay=spi3-1cs-pi5",
        ),
        (
            PI_5,
            f"{SPI}dtoverlay=spi3-1cs-pi5",
            ("apa102", "3.0"),
            False,
            "device_missing",
            "add dtoverlay=spi0-1cs under",
        ),
        (
            PI_5,
            f"{SPI}dtparam=i2c_arm=on\ndtoverlay=spi2-1cs-pi5",
            ("apa102", "2.0"),
            False,
            "device_missing",
            "taken by dtparam=i2c_arm=on",
        ),
        (
            PI_4,
            f"{SPI}dtoverlay=spi1-1cs",
            ("apa102", "1.0"),
            False,
            "device_missing",
            "If you have, another overlay",
        ),
        (
            PI_4,
            PINNED,
            ("ws2812b", "1.0"),
            False,
            "device_missing",
            "move the chain good to /dev/spidev1.0",
        ),
        (
            PI_4,
            f"{PINNED}dtoverlay=spi3-1cs",
            ("ws2812b", "3.0"),
            True,
            "bad_timing",
            "has no DMA",
        ),
        (CM0, SPI, ("ws2812b", "0.1"), True, "bad_timing", "add core_freq=250"),
    ],
)
def test_all_give_one_cure_and_the_other_chain_runs(
    home, model, boot, chain, is_present, code, said
):
    home.set_up(model, boot, {"bad": chain}, present=chain[1:] * is_present)
    with home.running() as daemon:
        fault = eventually(lambda: daemon.chains["bad"].worker.fault)
        eventually(lambda: home.good.chain.duty().any())
    assert (fault.code, said in fault.detail) == (code, True), fault
    assert not [device for device in home.others if device.transfers]
    check, doctor = home.said("check"), home.said("doctor")
    assert fault.detail in check.replace(". Fix: ", ": ")
    assert check.endswith("this Pi is not ready for it.\n")
    assert f"problem  bad: {fault.detail}" in doctor.replace("\n         fix: ", ": ")
    assert doctor.count("problem  bad: ") == 1


def test_each_way_to_a_second_one_wire_strip_on_a_pi_4_ends_in_the_real_choices(home):
    for device in ("0.0", "0.1", "1.0", "3.0"):
        home.set_up(PI_4, PINNED, {"second": ("ws2812b", device)}, present=["0.1"], good="ws2812b")
        output = home.said("doctor")
        assert output.count("wire it to the end of the first") == 1, output
        assert "move the chain" not in output
        assert "dtoverlay" not in output


def test_a_header_pin_in_place_of_a_gpio_is_never_opened_and_the_rest_runs(home):
    inputs = {"door": {"gpio": 36, "kind": "button"}, "wall": {"gpio": 27, "kind": "switch"}}
    home.set_up(ZERO_2, SPI, {}, inputs=inputs, supplies={"main": {"relay": 37}})
    with home.running() as daemon:
        eventually(lambda: home.good.chain.duty().any())
        eventually(lambda: len(daemon.problems()) == 2)
        status = str(daemon.problems())
        assert home.chip.pin(27).consumer == "ledchain:wall"
        assert home.chip.pin(36).flags == home.chip.pin(37).flags == 0
    for output in (status, home.said("check")):
        assert "pin 37 is GPIO 26" in output
        assert "pin 36 is GPIO 16" in output


def test_a_chain_behind_a_relay_that_is_off_reports_its_timing_too(home):
    home.set_up(PI_4, SPI, {}, good="ws2812b", supplies={"main": {"relay": 17}})
    daemon = Daemon(load_config(home.path))
    daemon.start()
    try:
        assert eventually(lambda: daemon.chains["good"].worker.fault).code == "bad_timing"
        assert not any(home.chip.pin(17).driven)
    finally:
        daemon.stop()


def test_a_line_beyond_the_header_is_opened_if_its_chip_is_given(home):
    home.set_up(ZERO_2, SPI, {}, supplies={"main": {"relay": {"gpio": 37, "chip": 0}}})
    with home.running():
        eventually(lambda: home.chip.pin(37).driven)
    assert "is GPIO 26" not in home.said("check")


def test_an_input_on_a_line_of_another_setting_gets_a_warning(home, caplog):
    home.set_up(PI_4, f"{SPI}enable_uart=1", {}, inputs={"door": {"gpio": 14, "kind": "button"}})
    with home.running():
        pass
    for output in (home.said("check"), home.said("doctor"), caplog.text):
        assert "the input door is on pin 8 (GPIO 14), which is taken by enable_uart=1" in output


def test_an_unknown_pi_is_said_to_be_unchecked(home, caplog):
    home.set_up("Raspberry Pi 6 Model B Rev 1.0", SPI, {})
    with home.running():
        eventually(lambda: home.good.chain.duty().any())
    for output in (home.said("check"), home.said("doctor"), caplog.text):
        assert "Pi 6 Model B Rev 1.0, so its pins and boot settings are unchecked" in output
