"""`init` takes a new owner's own words, and helps one who is unsure."""

import pytest

from ledchain.config.loader import load_config

NO_LOGIN = ("127.0.0.1", "", "")


def test_the_owners_own_words_are_taken_and_the_pins_are_named(init, path):
    answers = ["Living Room", "Küche oben", "WS2812B 5V", "GPIO18", "", "5m", "60", "60W", "5V"]
    result = init(typed=[*answers, *NO_LOGIN])
    config = load_config(path)
    (chain,) = config.chains
    assert (config.id, config.name) == ("living_room", "Living Room")
    assert (chain.id, chain.name, chain.part.id) == ("kuche_oben", "Küche oben", "ws2812b")
    assert (chain.device, chain.leds, chain.max_milliamps) == ("/dev/spidev0.0", 300, 12_000)
    assert "Move the data wire to pin 19 (GPIO 10)?" in result.output
    assert "data      pin 19 (GPIO 10)\n  ground    pin 20\n" in result.output
    assert "under Logins" in result.output


def test_an_unsure_answer_to_each_question_gets_help_and_is_not_taken(init, path, person):
    answers = ["den", "", None, "3", "5V", "yes", "", "", "2 m", "", "5V 3A", "", *NO_LOGIN[:2]]
    typed = [x for answer in [*answers, "pi", "pw"] for x in ("?", answer) if x is not None]
    result = init(typed=typed)
    assert (result.status, "Error" in result.output) == (0, False), result.output
    assert "Ctrl+C" not in result.output  # as a question without help would say
    config = load_config(path)
    (chain,) = config.chains
    assert (chain.part.id, chain.leds, chain.max_milliamps) == ("sk6812-rgbw", 120, 3000)
    assert (config.mqtt.username, config.mqtt.password) == ("pi", "pw")


@pytest.mark.parametrize(
    ("answers", "part", "volts"),
    [
        (["3 wires", "5", "no"], "ws2812b", 5),
        (["I don't know", "3", "12V", "no"], "ws2811", 12),
        (["", "4", "1", "no"], "apa102", 5),
        (["4", "1", "yes"], "ws2801", 5),
        (["4", "2", "12"], "ws2815", 12),
        (["4", "4", "2"], "everlight-el3534", 5),
        (["4", "3", "5 wires", "WS2811 24V"], "ws2811", 24),
    ],
)
def test_the_part_is_found_from_what_the_strip_looks_like(init, path, answers, part, volts):
    result = init("--device", "virtual", typed=["den", "", *answers, "9", "", *NO_LOGIN])
    (chain,) = load_config(path).chains
    assert (chain.part.id, chain.volts) == (part, volts)
    assert result.output.count("PWM controller") == 2 * ("5 wires" in answers)


@pytest.mark.parametrize(
    ("part", "leds", "supply", "result"),
    [
        ("ws2812b", "5 m, 60 LEDs/m", "5V 10A", (300, 10_000)),
        ("ws2812b", "2,5m x 144", "DC5V 2400mA", (360, 2400)),
        ("ws2812b", "16.4ft 300 LEDs", "INPUT: 100-240V 1.5A OUTPUT: 5V 8A", (300, 8000)),
        ("ws2815", "50cm 60 per metre", "60W", (30, 5000)),
        ("WS2811 12V", "5m 60/m", "12V 60W", (100, 5000)),
        ("ws2812b", "5m", "3A", "each metre too"),
        ("ws2812b", "60", "12V 5A", "would destroy them"),
        ("sk9822", "60", "24V 5A", "would destroy them"),
        ("ws2811", "60", "60W", "give the volts too"),
        ("ws2812b", "60", "230V 0.5A", "mains side"),
        ("ws2812b", "60", "5V", "amps or watts"),
        ("ws2812b", "60", "5V 2,100A", (60, 2100)),
        ("ws2812b", "60", "5V 2,100mA", (60, 2100)),
        ("ws2812b", "60", "5V 10A 15W", (60, 3000)),
        ("ws2812b", "60", "65W USB-C", "its amps at 5V"),
        ("ws2812b", "60", "5V 18W/m", "what its supply can deliver"),
        ("ws2812b", "60", "5V 2·5A", (60, 2500)),
        ("ws2812b", "60", "5V 65W PD", "its amps at 5V"),
        ("ws2812b", "60", "5V 1/2A", "only the figures"),
        ("ws2812b", "60", "5V 1A 10A", "only the figures"),
        ("ws2812b", "60", "OUTPUT1 5V 1A OUTPUT2 5V 10A", "only the figures"),
        ("ws2812b", "60", "5V 2100A", "amps or watts"),
        ("ws2812b", "60", "5VAC 2A", "DC figures"),
        ("ws2812b", "900", "5V 1A", "too weak"),
        ("ws2812b", "2 x 5m 60/m", "3A", "one figure"),
        ("ws2812b", "5m 60 LEDs", "3A", "each metre too"),
    ],
)
def test_lengths_and_labels(init, path, part, leds, supply, result):
    output = init("--yes", "--part", part, "--leds", leds, "--max-milliamps", supply).output
    if isinstance(result, str):
        assert (result in output, path.exists()) == (True, False)
    else:
        (chain,) = load_config(path).chains
        assert (chain.leds, chain.max_milliamps) == result


def test_watts_are_never_divided_by_a_guessed_voltage(init, path):
    init(typed=["den", "", "ws2811", "", "100", "60W", "12V", "12V", *NO_LOGIN])
    (chain,) = load_config(path).chains
    assert (chain.volts, chain.max_milliamps) == (12, 5000)


@pytest.mark.parametrize(
    ("part", "pin", "result"),
    [
        ("apa102", "GPIO 10", "/dev/spidev0.0"),
        ("apa102", "MOSI", "/dev/spidev0.0"),
        ("apa102", "pin 19 (GPIO 10)", "/dev/spidev0.0"),
        ("apa102", "18", "use pin 19 (GPIO 10)"),
        ("apa102", "38", "/dev/spidev1.0"),
        ("apa102", "pin 31", "/dev/spidev4.0"),
        ("ws2812b", "GPIO18", "use pin 19 (GPIO 10)"),
        ("ws2812b", "GPIO20", "has no DMA"),
        ("apa102", "/dev/spidev2.0", "SPI2 is not for LEDs"),
    ],
)
def test_the_device_can_be_a_pin_and_the_board_is_asked(init, path, part, pin, result):
    output = init("--yes", "--part", part, "--leds", 9, "--device", pin).output
    assert load_config(path).chains[0].device == result if path.exists() else result in output
    assert path.exists() == result.startswith("/")
