"""GPIO lines, through the real libgpiod on a stand-in for the kernel."""

import errno
import sys

import pytest

from ledchain.hardware.buses.gpio import Edge, InputLine, Line, OutputLine, check_free, find_chip
from ledchain.util.errors import BusError, DeviceMissingError
from tests.support.gpiochip import GpioKernel


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    return GpioKernel(tmp_path).patch(monkeypatch.setattr)


@pytest.mark.parametrize(
    ("number", "label"),
    [(0, "pinctrl-bcm2835"), (0, "pinctrl-bcm2711"), (0, "pinctrl-rp1"), (4, "pinctrl-rp1")],
)
def test_the_header_is_found_on_every_pi(kernel, number, label):
    kernel.add_chip(1, "gpio-brcmstb@107d508500")
    kernel.add_chip(2, "raspberrypi-exp-gpio").error = errno.EACCES
    header = kernel.add_chip(number, label)
    assert find_chip(None) == header.path


@pytest.mark.parametrize("chip", ["3", "gpiochip3", "/dev/gpiochip3", "mcp23017", "{path}"])
def test_a_chip_is_a_number_a_name_a_label_or_a_path(kernel, chip):
    kernel.add_chip()
    expander = kernel.add_chip(3, "mcp23017", 16)
    assert check_free(Line(5, chip.format(path=expander.path))) == expander.path


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("first", [False, True])
def test_an_output_starts_at_its_first_value(kernel, first, active_low):
    pin = kernel.add_chip().pin(17)
    output = OutputLine(Line(17, active_low=active_low), "main")
    output.open(first)
    output.set(not first)
    assert pin.driven == [first ^ active_low, (not first) ^ active_low]
    assert pin.consumer == "ledchain:main"
    output.close()
    assert pin.consumer is None
    with pytest.raises(BusError, match="GPIO 17 is not open"):
        output.set(True)


def test_an_input_reports_its_level_and_edges(kernel):
    pin = kernel.add_chip().pin(27)
    button = InputLine(Line(27, active_low=True), "door")
    button.open("up")
    assert (pin.level, button.is_active()) == (1, False)
    pin.drive(0, seconds=5)
    assert button.is_active()
    pin.drive(None, seconds=6)
    assert button.read_edges() == [Edge(True, 5), Edge(False, 6)]


def test_a_missing_chip_names_those_that_there_are(kernel):
    with pytest.raises(DeviceMissingError, match="this machine has no GPIO chip"):
        find_chip(None)
    kernel.add_chip(1, "mcp23017")
    with pytest.raises(DeviceMissingError, match=r"header: set chip to one of gpiochip1 \(mcp"):
        find_chip(None)
    with pytest.raises(DeviceMissingError, match="no GPIO chip is called pcf8574: set chip"):
        find_chip("pcf8574")
    with pytest.raises(DeviceMissingError, match="gpiochip7 does not exist"):
        OutputLine(Line(1, "7"), "main").open(True)
    with pytest.raises(DeviceMissingError, match="is not a GPIO chip"):
        check_free(Line(1, __file__))


def test_a_line_that_cannot_be_had_says_why(kernel):
    chip = kernel.add_chip()
    chip.pin(8).other_consumer = "spi0 CS0"
    with pytest.raises(BusError, match="GPIO 8 is in use by spi0 CS0"):
        InputLine(Line(8), "door").open("up")
    with pytest.raises(BusError, match=r"there is no GPIO 58: .* has the lines 0 to 57"):
        InputLine(Line(58), "door").open("up")
    chip.error = errno.EACCES
    with pytest.raises(BusError, match=r"no permission to use .*gpiochip0: .* gpio group"):
        InputLine(Line(27), "door").open("up")


def test_an_unplugged_chip_is_an_error(kernel):
    chip = kernel.add_chip()
    output = OutputLine(Line(17), "main")
    output.open(True)
    chip.remove()
    with pytest.raises(DeviceMissingError, match="GPIO 17: No such device"):
        output.set(False)


def test_a_missing_library_says_how_to_install_it(kernel, monkeypatch):
    kernel.add_chip()
    monkeypatch.setitem(sys.modules, "gpiod", None)
    with pytest.raises(BusError, match="pip install 'gpiod"):
        OutputLine(Line(17), "main").open(True)
