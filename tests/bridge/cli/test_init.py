"""`init` without a broker. tests/end_to_end/test_setup_broker.py has its login test."""

import re
from types import SimpleNamespace

import pytest

from ledchain.config.loader import load_config
from ledchain.config.model import SerialConfig, SpiConfig
from ledchain.parts import PARTS
from tests.support.cli import ledchain
from tests.support.pi import PiTree

STRIP = ("--yes", "--part", "sk9822", "--leds", "60")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "config.yaml"


@pytest.fixture
def init(tmp_path, path, monkeypatch):
    monkeypatch.delenv("LEDCHAIN_MQTT_PASSWORD", raising=False)
    pi = PiTree(tmp_path / "pi")
    pi.device("spidev10.0")
    pi.device("ttyACM0", by_id="usb-board")

    def init(*options, typed=()):
        options = ("--config", path, "--root", pi.root, "--skip-login", *options)
        return ledchain("init", *options, typed="".join(f"{line}\n" for line in typed))

    return init


def test_the_first_lights_are_warm_white(init, path):
    assert init(*STRIP).status == 0
    assert load_config(path).chains[0].initial_kelvin == 2700


def test_the_first_chain_has_a_soft_limit(init, path):
    assert init(*STRIP).status == 0
    assert load_config(path).chains[0].soft_limit


def test_answers_become_a_private_config(init, path):
    password = ' it\'s #1: \\ "x" '
    result = init(
        typed=[
            *("Den Pi", "", "apa120", "APA102", "9", "3", "awa", "", "auto", "120", ""),
            *("127.0.0.1", "", "pi", password),
        ]
    )
    assert result.status == 0
    for said in ("did you mean apa102?", "2  /dev/spidev0.1", "from 1 to 4"):
        assert said in result.output
    assert "it's" not in result.output
    config = load_config(path)
    assert (config.id, config.mqtt.host, config.mqtt.password) == ("den_pi", "127.0.0.1", password)
    (chain,) = config.chains
    assert (chain.id, chain.part.id, chain.leds, chain.max_milliamps) == (
        "strip",
        "apa102",
        120,
        2000,
    )
    assert chain.bus == SerialConfig(
        device="/dev/serial/by-id/usb-board", baud=2_000_000, framing="awa"
    )
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("part", PARTS)
def test_every_part_gives_a_config_whose_comments_hold(init, path, part):
    assert init("--yes", "--part", part, "--leds", "60", "--id", "007").status == 0
    plain = load_config(path)
    path.write_text(re.sub(r"# (color_order:|strip_)", r"\1", path.read_text()))
    (chain,) = load_config(path).chains
    assert plain.id == "007"
    assert chain.part == plain.chains[0].part == PARTS[part]
    assert [x.ranges for x in chain.segments] == [((1, 30),), ((60, 31),)]


def test_iseled_counts_itself_by_default(init, path):
    init("--yes", "--part", "everlight-el3534")
    (chain,) = load_config(path).chains
    assert chain.leds is None
    assert chain.bus == SpiConfig(device="/dev/spidev0.0", speed_hz=2e6, invert=True, readback=True)


def test_a_password_file_and_a_ca_are_named_not_copied(init, path, tmp_path):
    secret = tmp_path / "pass: word"
    secret.write_text("hunter2\n")
    init(*STRIP, "--username", "pi", "--password-file", secret, "--ca", secret)
    mqtt = load_config(path).mqtt
    assert (mqtt.password, mqtt.port, mqtt.tls.ca) == ("hunter2", 8883, secret)
    assert "hunter2" not in path.read_text()


def test_an_existing_file_is_never_lost(init, path):
    path.parent.mkdir()
    path.write_text("mine")
    assert "replace it with --force" in init(*STRIP).output
    assert path.read_text() == "mine"
    assert init(*STRIP, "--force").status == 0
    assert path.with_name("config.yaml.bak").read_text() == "mine"
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--yes",), "--yes needs --part"),
        ((*STRIP, "--port", "x"), "--port: expected a number"),
        ((*STRIP, "--max-milliamps", "2"), "allow at least that"),
        (("--yes", "--part", "brightek-3023", "--no-readback", "--leds", "auto"), "auto needs"),
        ((), "with --yes"),
    ],
)
def test_bad_answers_write_nothing(init, path, options, message):
    result = init(*options)
    assert result.status != 0
    assert message in result.output
    assert not path.parent.exists()


LOCAL = ("127.0.0.1", "", "")


def test_an_answer_that_does_not_fit_the_earlier_ones_is_asked_again(init, path):
    result = init(
        typed=[
            *("den", "", "EL3534", "/dev/ttyACM0", "1", "y", "n", "auto", "300"),
            *("3", "200", "3A", "127.0.0.1", "", "pi", "a\x1bb", "ab"),
        ]
    )
    assert result.status == 0
    for said in ("not speak ISELED", "auto needs", "write 3A", "allow at least", "control char"):
        assert said in result.output
    assert ", line " not in result.output
    config = load_config(path)
    (chain,) = config.chains
    assert (chain.leds, chain.max_milliamps, config.mqtt.password) == (300, 3000, "ab")
    assert (chain.bus.invert, chain.bus.readback) == (True, False)


def test_a_bad_option_is_asked_for_and_no_answer_is_lost(init, path):
    result = init("--max-milliamps", "2", typed=["den", "", "DotStar", "1", "60", "2A", *LOCAL])
    assert "--max-milliamps" in result.output
    (chain,) = load_config(path).chains
    assert (chain.part.id, chain.max_milliamps) == ("apa102", 2000)


def test_a_password_from_the_environment_that_cannot_be_saved_is_asked_for(init, path, monkeypatch):
    monkeypatch.setenv("LEDCHAIN_MQTT_PASSWORD", "hunter\n2")
    result = init(typed=["den", "", "apa102", "1", "60", "", "127.0.0.1", "", "pi", "other"])
    assert "hunter" not in result.output
    assert load_config(path).mqtt.password == "other"


def test_what_would_fail_at_the_end_is_refused_before_the_first_question(init, path, tmp_path):
    (tmp_path / "secret").write_text("one\ntwo\n")
    outputs = [init("--password-file", tmp_path / "secret").output]
    path.parent.write_text("")
    outputs.append(init().output)
    path.parent.unlink()
    path.mkdir(parents=True)
    outputs.append(init("--force").output)
    for output, cause in zip(outputs, ("one line", "is no folder", "is a folder"), strict=True):
        assert cause in output
        assert "A name" not in output


def test_without_questions_an_error_cites_no_line_and_a_doubt_is_printed(init):
    refused = init(*STRIP, "--max-milliamps", "2").output
    assert "--max-milliamps" in refused
    assert ", line " not in refused
    assert "write 5A" in init("--yes", "--part", "brightek-3023", "--max-milliamps", "5").output


def test_the_broker_can_be_a_url(init, path):
    result = init(*STRIP, "--host", "mqtts://pi:hunter%402@127.0.0.1:8884")
    mqtt = load_config(path).mqtt
    assert (mqtt.host, mqtt.port, mqtt.username) == ("127.0.0.1", 8884, "pi")
    assert (mqtt.password, mqtt.tls is not None) == ("hunter@2", True)
    assert "hunter" not in result.output


def test_wled_boards_are_steered_to_adalight(init, path):
    result = init(typed=["den", "", "NeoPixel", "ws2812b", "3", "WLED", "1M", "144", "", *LOCAL])
    assert "NeoPixels are ws2812b" in result.output
    assert result.output.index("WLED takes adalight") < result.output.index("Framing (")
    assert "# WLED takes adalight" in path.read_text()
    bus = load_config(path).chains[0].bus
    assert (bus.framing, bus.baud) == ("adalight", 1_000_000)


def test_an_rgbw_strip_is_asked_for_its_white_and_kept_off_serial(init, path):
    answers = ["den", "", "SK6812 RGBW", "30", "warm white", "/dev/ttyACM0", "1", "5000", "240"]
    result = init(typed=[*answers, "5A", *LOCAL])
    for said in ("from 2000 to 10000", "take RGB only", "holds at most 4081"):
        assert said in result.output
    assert "usb-board" not in result.output
    (chain,) = load_config(path).chains
    assert (chain.part.id, chain.part.white_kelvin, chain.leds) == ("sk6812-rgbw", 3000, 240)
    assert "flickers" not in path.read_text()


def test_the_white_can_be_an_option(init, path):
    init("--yes", "--part", "sk6812-rgbw", "--leds", "60", "--white-kelvin", "6500K")
    assert load_config(path).chains[0].part.white_kelvin == 6500


@pytest.fixture
def terminal(monkeypatch):
    stdin = SimpleNamespace(isatty=lambda: True)
    monkeypatch.setattr("ledchain.cli.wizard.answers.sys", SimpleNamespace(stdin=stdin))


@pytest.mark.parametrize(("answer", "dither"), [(["maybe", "y"], True), ([""], False)])
def test_a_person_is_asked_whether_the_leds_are_diffused(init, path, terminal, answer, dither):
    result = init(typed=["den", "", "apa102", "1", "60", "", *answer, *LOCAL])
    assert "behind a diffuser" in result.output
    assert load_config(path).chains[0].dither is dither


@pytest.mark.parametrize(
    ("options", "dither"), [((), False), (("--diffused",), True), (("--no-diffused",), False)]
)
def test_diffused_is_an_option_and_dimming_is_proportional(init, path, options, dither):
    assert init(*STRIP, *options).status == 0
    (chain,) = load_config(path).chains
    assert (chain.dither, chain.dimming) == (dither, "proportional")


def test_options_that_answer_the_other_questions_need_no_keyboard(init, terminal):
    chain = ("--chain", "a", "--part", "apa102", "--leds", "9", "--device", "virtual")
    broker = ("--host", "127.0.0.1", "--port", "1883", "--username", "")
    assert init("--id", "den", *chain, "--max-milliamps", "2A", *broker).status == 0
