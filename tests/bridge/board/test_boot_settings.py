"""No boot file that the installer writes claims a pin twice, or one that the board uses itself."""

from itertools import permutations

import pytest

from ledchain.admin.install import boot_files
from ledchain.admin.install.boot_needs import board_without_block, changes_for
from ledchain.admin.install.boot_text import BEGIN, END
from ledchain.board.board import Board
from ledchain.board.system import System
from ledchain.board.wiring import Strip, Wiring
from tests.support import pi_firmware
from tests.support.pi import PI_4, PiTree

PI_5, ZERO_2 = "Raspberry Pi 5 Model B Rev 1.0", "Raspberry Pi Zero 2 W Rev 1.0"
DEVICES = [f"/dev/spidev{x}" for x in (0.0, 0.1, 1.0, 1.1, 2.0, 3.0, 4.0, 5.0, 6.0, 10.0)]
# The owner's own settings, and the lines that they take.
OWNERS = {
    "": [],
    "dtparam=spi=on\n": [],
    "dtparam=i2c_arm=on,i2s=on\nenable_uart=1\ndtoverlay=w1-gpio\n": [2, 3, 4, 14, 15, 18, 19],
}


@pytest.fixture
def pi(tmp_path):
    return PiTree(tmp_path)


def wiring(*devices, **gpios):
    return Wiring(tuple(Strip(f"c{n}", device) for n, device in enumerate(devices)), gpios)


def planned(pi, wanted):
    """The config.txt that the installer would write, and the refusal of each device or None."""
    system = System(pi.root)
    changes = changes_for(system, [], wanted)
    text = changes[0].new if changes else system.read("/boot/firmware/config.txt")
    board = board_without_block(system, wanted)
    return text, {strip.device: board.refusal(strip) for strip in wanted.strips}


def added(text):
    lines = text.partition(BEGIN)[2].partition(END)[0].split()
    return [line for line in lines if line.startswith("dt")]


@pytest.mark.parametrize("model", pi_firmware.MODELS)
def test_every_pair_of_controllers_on_every_model(pi, model):
    worked = set()
    for before, taken in OWNERS.items():
        pi.become(model, before)
        for pair in permutations(DEVICES, 2):
            text, refusals = planned(pi, wiring(*pair))
            devices, claims = pi_firmware.boot(model, text)
            assert len({*claims, *taken}) == len(claims) + len(taken), (pair, text)
            assert set(claims) <= pi_firmware.MODELS[model][1], (pair, text)
            for device, refusal in refusals.items():
                assert refusal.fix if refusal else device in devices, (pair, device, text)
            worked |= {device for device, refusal in refusals.items() if not refusal}
    # Refusing everything would pass the above.
    overlays, free = pi_firmware.MODELS[model]
    possible = {n for n, data, selects in overlays.values() if {*data, *selects[:1]} <= free}
    assert {int(device[11:-2]) for device in worked} == possible


@pytest.mark.parametrize("model", [ZERO_2, PI_4, PI_5])
def test_what_an_earlier_run_added_makes_way_and_a_third_run_changes_nothing(pi, model):
    system = System(pi.root)
    for earlier, later in permutations(DEVICES, 2):
        pi.become(model)
        boot_files.apply(system, changes_for(system, [], wiring(earlier, "/dev/spidev0.0")))
        text, refusals = planned(pi, wiring(later))
        devices, claims = pi_firmware.boot(model, text)
        assert len(set(claims)) == len(claims), (earlier, later, text)
        assert refusals[later] or later in devices, (earlier, later, text)
        pi.write("boot/firmware/config.txt", text)
        assert changes_for(system, [], wiring(later)) == []


@pytest.mark.parametrize(
    ("model", "before", "wanted", "lines"),
    [
        (PI_5, "", wiring(DEVICES[0], "/dev/spidev3.0"), ["spi0-1cs", "spi3-1cs-pi5"]),
        (PI_4, "dtparam=spi=on\n", wiring("/dev/spidev4.0"), ["spi0-1cs", "spi4-1cs"]),
        (PI_4, "", wiring(DEVICES[0], door=7), ["spi0-1cs"]),
        (PI_4, "", wiring(DEVICES[0], door=8, relay=9), ["spi0-0cs,no_miso"]),
    ],
)
def test_spi0_lets_go_of_what_it_does_not_need(pi, model, before, wanted, lines):
    text, refusals = planned(pi.become(model, before), wanted)
    assert added(text) == [f"dtoverlay={line}" for line in lines]
    assert not any(refusals.values())


@pytest.mark.parametrize(
    ("model", "before", "wanted", "said"),
    [
        (
            PI_5,
            "dtparam=i2c_arm=on",
            wiring("/dev/spidev2.0"),
            "pin 3 (GPIO 2), which is taken by dtparam=i2c_arm=on",
        ),
        (PI_5, "[gpio4=1]\ndtparam=i2c", wiring("/dev/spidev2.0"), "taken by dtparam=i2c=on"),
        (PI_5, "dtoverlay=uart2-pi5", wiring("/dev/spidev3.0"), "taken by dtoverlay=uart2-pi5"),
        (PI_4, "dtoverlay=w1-gpio\ndtparam=gpiopin=20", wiring("/dev/spidev1.0"), "GPIO 20"),
        (PI_4, "dtoverlay=i2c4,pins_6_7", wiring("/dev/spidev4.0"), "taken by dtoverlay=i2c4"),
        (PI_4, "dtoverlay=hifiberry-dac", wiring("/dev/spidev1.0"), "hifiberry-dac"),
        (PI_4, "dtoverlay=mcp2515-can0", wiring("/dev/spidev4.0"), "taken by SPI0"),
        (PI_4, "[board-type=0x11]\ndtparam=i2c", wiring("/dev/spidev3.0"), "taken by dtparam=i2c"),
        (PI_4, "dtoverlay=spi0-2cs", wiring("/dev/spidev4.0"), "taken by SPI0"),
        (PI_4, "", wiring("/dev/spidev5.0", **{"the input door": 14}), "taken by the input door"),
        (
            ZERO_2,
            "",
            wiring("/dev/spidev2.0"),
            "to /dev/spidev0.0 (data on pin 19) or /dev/spidev1.0 (data on pin 38)",
        ),
        (ZERO_2, "", wiring("/dev/spidev3.0"), "this Pi has no SPI3"),
        (PI_5, "", wiring("/dev/spidev10.0"), "flash memory"),
    ],
)
def test_a_clash_is_named_and_nothing_is_written(pi, model, before, wanted, said):
    text, refusals = planned(pi.become(model, before), wanted)
    assert said in str(*refusals.values())
    assert text == before


@pytest.mark.parametrize(
    "before", ["dtparam=i2c_arm=on\ndtparam=i2c=off", "[pi4]\ndtparam=i2c", "[none]\ndtparam=i2c"]
)
def test_a_setting_that_does_not_apply_claims_nothing(pi, before):
    text, _ = planned(pi.become(PI_5, f"{before}\n"), wiring("/dev/spidev2.0"))
    assert added(text) == ["dtoverlay=spi2-1cs-pi5"]


def test_spi0_keeps_the_chip_select_of_another_chip(pi):
    pi.become(PI_4, "dtparam=spi=on\n").write("sys/bus/spi/devices/spi0.1/driver", "")
    text, refusals = planned(pi, wiring("/dev/spidev4.0"))
    assert ("taken by SPI0" in str(*refusals.values()), added(text)) == (True, [])


@pytest.mark.parametrize(
    ("model", "harmful", "devices", "left"),
    [
        (ZERO_2, "dtoverlay=spi2-1cs", ["0.0", "2.0"], ["dtparam=spi=on"]),
        (
            PI_5,
            "dtoverlay=spi3-1cs-pi5",
            ["0.0", "3.0"],
            ["dtoverlay=spi3-1cs-pi5", "dtoverlay=spi0-1cs"],
        ),
    ],
)
def test_harmful_lines_of_the_released_installer_are_taken_out(pi, model, harmful, devices, left):
    pi.become(model, f"{BEGIN}\n[all]\ndtparam=spi=on\n{harmful}\n{END}\n").device("spidev2.0")
    text, _ = planned(pi, wiring(*(f"/dev/spidev{x}" for x in devices)))
    assert added(text) == left


@pytest.mark.parametrize(("mine", "gpios"), [("", {"door": 13}), ("enable_uart=1\n", {})])
def test_an_update_keeps_the_overlay_of_a_chain_that_runs(pi, mine, gpios):
    before = f"{mine}{BEGIN}\n[all]\ndtoverlay=spi5-1cs\n{END}\n"
    pi.become(PI_4, before).device("spidev5.0")
    wanted = wiring("/dev/spidev5.0", **gpios)
    assert planned(pi, wanted) == (before, {"/dev/spidev5.0": None})
    assert "SPI5 needs pin" in str([*Board.find(wanted, System(pi.root)).warnings()])


def test_a_container_sees_from_the_devices_that_spi0_holds_gpio_7(pi):
    (pi.root / "boot/firmware/config.txt").unlink()
    wanted = wiring("/dev/spidev4.0")
    fix = Board.find(wanted, System(pi.root)).missing(*wanted.strips).fix
    assert "add dtoverlay=spi0-1cs and dtoverlay=spi4-1cs" in fix
    assert "If that is there" in fix


def test_only_timing_check_off_takes_a_controller_without_dma(pi):
    for check, is_refused in (("measure", True), ("off", False)):
        strip = Strip("a", "/dev/spidev1.0", "WS2812B", timing_check=check)
        assert bool(Board.find(Wiring((strip,)), System(pi.root)).refusal(strip)) == is_refused


@pytest.mark.parametrize("model", ["Zero 3 W Rev 1.0", "6 Model B Rev 1.0", "Compute Module 6"])
def test_a_newer_model_is_said_to_be_unchecked_and_left_alone(pi, model):
    pi.become(f"Raspberry Pi {model}")
    assert changes_for(System(pi.root), [], wiring("/dev/spidev0.0")) == []
    finding = Board.find(system=System(pi.root)).describe()
    assert (finding.level, model in finding.text, "unchecked" in finding.text) == (
        "warning",
        True,
        True,
    )
