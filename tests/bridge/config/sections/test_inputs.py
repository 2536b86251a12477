"""The `inputs` section."""

import pytest

from ledchain.config import loader
from ledchain.hardware.buses.gpio import Line
from ledchain.util.errors import ConfigError

CHAINS = "chains: {shelf: {part: sk9822, leds: 4, spi: /dev/spidev1.0}}\n"


def inputs(text):
    return loader.parse_config(f"{CHAINS}inputs: {{{text}}}").inputs


def test_values_as_people_type_them():
    (hall,) = inputs("Hall: {gpio: GPIO23, chip: 0, kind: Motion, on_time: 2min, light: Shelf}")
    assert hall.contact.line == Line(23, "gpiochip0", active_low=False)
    assert (hall.id, hall.contact.pull, hall.on_time, hall.light) == ("hall", "down", 120, "shelf")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: {gpio: 5}", "inputs.a.kind: is missing"),
        ("a: {kind: button}", "inputs.a.gpio: is missing"),
        ("a: {gpio: 5, type: button}", "did you mean kind"),
        ("a: {pin: 5, kind: button}", "not the pin's place"),
        ("a: {gpio: 5, kind: button, on_time: 5}", "it needs `kind: motion`"),
        ("a: {gpio: 5, kind: switch, dim_seconds: 5}", "it needs `kind: button`"),
        ("a: {gpio: 5, kind: motion, on_time: 0}", "on_time: expected a number from 1"),
        ("a: {gpio: 5, kind: button, light: shelv}", "did you mean shelf"),
        ("a: {gpio: 5, kind: button, chip: dev/gpiochip0}", "a whole path"),
        ("a: {gpio: 5, kind: button, debounce_seconds: 500ms}", "would count as a hold"),
        ("a-b: {gpio: 5, kind: button}, a_b: {gpio: 6, kind: button}", "one entity"),
        (
            "a: {gpio: 5, kind: button}, b: {gpio: 5, kind: motion}",
            "inputs.b.gpio: GPIO 5 is already used by the input a",
        ),
        (
            "a: {gpio: 5, chip: 1, kind: button}, b: {gpio: 5, chip: /dev/gpiochip1, kind: button}",
            "GPIO 5 of gpiochip1 is already used by the input a",
        ),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(ConfigError, match=message):
        inputs(text)


def test_two_chips_may_each_have_a_line_of_one_number():
    assert len(inputs("a: {gpio: 5, kind: button}, b: {gpio: 5, chip: 3, kind: button}")) == 2


USERS = ["inputs: {a: {gpio: %d, kind: button}}", "supplies: {main: {relay: %d}}"]


def beside_spi(spi, user, gpio):
    supply = ", supply: main" * user.startswith("supplies")
    chain = f"part: everlight-el3534, leds: 4, spi: {spi}{supply}"
    return loader.parse_config(f"chains: {{shelf: {{{chain}}}}}\n{user % gpio}")


def test_an_input_on_the_line_of_a_relay_is_refused():
    with pytest.raises(ConfigError, match="GPIO 17 is already used by the relay of main"):
        loader.parse_config(CHAINS + "\n".join(user % 17 for user in USERS))


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize(("gpio", "signal"), [(19, "MISO"), (20, "MOSI"), (21, "SCLK")])
def test_a_line_that_a_chain_needs_is_refused(user, gpio, signal):
    with pytest.raises(
        ConfigError, match=rf"{gpio} is already used by the chain shelf \({signal}\)"
    ):
        beside_spi("{device: /dev/spidev1.0, readback: true}", user, gpio)


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize(
    ("device", "doubted"),
    [
        ("0.0", {7: "a chip select", 8: "a chip select", 9: "MISO"}),
        ("1.0", {18: "a chip select", 19: "MISO"}),
        ("1.1", {17: "a chip select", 18: "a chip select", 19: "MISO"}),
    ],
)
def test_a_line_that_the_controller_usually_holds_is_a_warning(user, device, doubted):
    for gpio in (7, 8, 9, 16, 17, 18, 19):
        warnings = beside_spi(f"/dev/spidev{device}", user, gpio).warnings
        expected = f"GPIO {gpio} is {doubted.get(gpio)} of SPI{device[0]}, which the chain shelf"
        assert [expected in each for each in warnings] == [True] * (gpio in doubted)


def test_a_line_of_another_chip_is_not_the_controllers():
    user = "inputs: {a: {gpio: %d, chip: 3, kind: button}}"
    assert not beside_spi("/dev/spidev0.0", user, 8).warnings
