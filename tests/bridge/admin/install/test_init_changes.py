"""`init --force` and `init --add` change a config, and keep all else in it."""

import pytest

from ledchain.config.loader import load_config
from tests.support.pi import PI_5

MINE = """# my own words
id: den
name: The den
mqtt: {host: 127.0.0.1, port: 1884, username: me, password: old}
chains:
  cove:
    part: ws2812b
    leds: 120  # counted twice
    color_order: RGB
    spi: /dev/spidev0.0
    segments: {left: 1-60, right: 61-120}
"""


def test_enter_at_every_question_of_force_changes_nothing(init, path, person):
    path.write_text(MINE)
    result = init("--force", typed=[""] * 12)
    assert (result.status, path.read_text()) == (0, MINE), result.output
    assert "old" not in result.output.split()


def test_force_changes_one_answer_and_keeps_the_rest(init, path, person):
    path.write_text(MINE)
    init("--force", typed=["", "My den", "Ceiling", "", "", "150", "3A", "", "", "", "", "new"])
    config = load_config(path)
    (chain,) = config.chains
    assert (config.id, config.name, config.mqtt.password) == ("den", "My den", "new")
    assert (chain.id, chain.name, chain.leds, chain.max_milliamps) == ("cove", "Ceiling", 150, 3000)
    assert (chain.part.color_order, len(chain.segments)) == ("RGB", 2)
    assert "150  # counted twice" in path.read_text()


def test_an_answer_that_does_not_fit_the_segments_is_asked_again(init, path, person):
    path.write_text(MINE)
    result = init("--force", typed=["", "", "", "", "", "30", "130", *[""] * 6])
    assert (load_config(path).chains[0].leds, "segments.left" in result.output) == (130, True)


def test_force_does_not_give_up_a_config_with_a_typo_unasked(init, path, person):
    path.write_text(typo := MINE.replace("color_order", "colour_ordr"))
    result = init("--force", typed=[""] * 12)
    assert (result.status, "colour_ordr" in result.output, path.read_text()) == (2, True, typo)


def test_force_keeps_the_id_of_a_config_that_does_not_load(init, path):
    path.write_text(MINE.replace("name:", "nmae:"))
    init("--force", "--yes", "--part", "apa102", "--leds", 9)
    assert load_config(path).id == "den"


def test_force_never_changes_another_chain_through_an_anchor(init, path, person):
    text = "chains:\n  a: &x {part: apa102, leds: 9, virtual: {}, max_milliamps: 1000}\n  b: *x\n"
    path.write_text(text)
    result = init("--force", typed=["1", "", "", "", "", "", "", "9A"])
    assert ("YAML anchor" in result.output, path.read_text()) == (True, text)


def test_a_new_voltage_has_no_default_limit(init, path, person):
    path.write_text(MINE.replace("color_order: RGB", "max_milliamps: 12A"))
    init("--force", typed=["", "", "", "ws2815", "", "", "", "12V 60W", *[""] * 5])
    assert load_config(path).chains[0].max_milliamps == 5000


@pytest.mark.parametrize("own", ["", "    max_milliamps: 10A\n"])
def test_a_replaced_config_keeps_the_limit_of_its_supply(init, path, own):
    path.write_text(f"{MINE}    supply: psu\n{own}supplies: {{psu: {{max_milliamps: 4A}}}}\n")
    init("--force", "--yes")
    assert load_config(path).chains[0].max_milliamps == 4000


def test_a_new_host_keeps_tls_and_a_password_from_the_environment_stays_there(
    init, path, person, monkeypatch
):
    monkeypatch.setenv("LEDCHAIN_MQTT_PASSWORD", "hunter2")
    path.write_text(MINE.replace("password: old", f"tls: {{ca: {path}}}"))
    init("--force", typed=[*[""] * 8, "localhost", "", "", ""])
    mqtt = load_config(path).mqtt
    assert (mqtt.host, mqtt.tls.ca, "hunter2" in path.read_text()) == ("localhost", path, False)


def test_the_old_login_does_not_go_to_a_host_that_an_option_names(init, path):
    path.write_text(MINE)
    init("--force", "--yes", "--host", "127.0.0.10")
    assert load_config(path).mqtt.password is None


def test_a_password_may_be_a_word_that_asks_for_help_elsewhere(init, path, person):
    init("--part", "apa102", "--leds", 9, typed=[*[""] * 5, "127.0.0.1", "", "me", "help"])
    assert load_config(path).mqtt.password == "help"


@pytest.mark.parametrize(
    ("rest", "answers", "supply"),
    [
        ("    max_milliamps: 10A\n", ["yes", ""], ("main", 10_000)),
        ("    supply: psu\nsupplies: {psu: {max_milliamps: 4A}}\n", ["Cove"], ("psu", 4000)),
        ("    supply: psu\nsupplies: {psu: {relay: 17}}\n", ["cove", "5V 3A"], ("psu", 3000)),
        ("    max_milliamps: 10A\n", ["", "yes", "5V 4A"], ("main", 4000)),
    ],
)
def test_a_second_strip_on_the_same_supply_shares_its_limit(init, path, rest, answers, supply):
    path.write_text(MINE + rest)
    result = init("--add", typed=["Stairs", "sk9822", "", "60", *answers])
    config = load_config(path)
    assert [(x.id, x.max_milliamps) for x in config.supplies] == [supply], result.output
    assert [chain.supply for chain in config.chains] == [supply[0]] * 2


SHARED = f"""{MINE}    supply: main
  shelf: {{part: sk9822, leds: 9, spi: /dev/spidev1.0, supply: main}}
supplies: {{main: {{max_milliamps: 10A}}}}
"""


def test_a_new_label_changes_the_limit_of_a_shared_supply(init, path, person):
    path.write_text(SHARED)
    init("--force", "--chain", "cove", typed=[*[""] * 5, "5V 4A", *[""] * 5])
    assert load_config(path).supplies[0].max_milliamps == 4000


def test_leds_of_another_voltage_do_not_stay_on_a_shared_supply(init, path, person):
    path.write_text(SHARED)
    result = init("--force", "--chain", "cove", typed=["", "", "ws2815", "", ""])
    assert ("at another voltage" in result.output, path.read_text()) == (True, SHARED)


def test_strips_share_a_supply_only_at_one_voltage(init, pi, path):
    pi.become(PI_5)
    path.write_text(MINE)
    result = init("--add", typed=["b", "ws2811", "", "9", "yes", "12V 5A", "5V 5A"])
    assert ("would destroy them" in result.output, result.status) == (True, 0)
    path.write_text(MINE.replace("ws2812b", "WS2811 12V"))
    assert init("--add", typed=["b", "ws2811", "", "9", "yes", "5", "yes", "12", "5A"]).status == 0
    assert [(x.volts, x.supply) for x in load_config(path).chains] == [(12, "main")] * 2
    assert "Does it share" not in init("--add", typed=["c", "ws2812b", "", "9", "2A"]).output


def test_a_new_supply_takes_a_free_name_and_a_device_is_not_given_twice(init, path):
    path.write_text(f"{MINE}supplies: {{main: {{max_milliamps: 1A}}}}\n")
    result = init("--add", typed=["b", "sk9822", "/dev/spidev0.0", "", "9", "yes", "3A"])
    assert "another strip is there" in result.output
    limits = {x.id: x.max_milliamps for x in load_config(path).supplies}
    assert limits == {"main": 1000, "supply_2": 3000}


def test_a_new_part_drops_the_old_ones_order_and_a_new_password_makes_the_file_private(
    init, path, person
):
    path.write_text(MINE.replace("password: old", f"tls: {{ca: {path}}}"))
    path.chmod(0o644)
    init("--force", typed=["", "", "", "sk9822", *[""] * 5, "8884", "", "new"])
    config = load_config(path)
    assert (config.chains[0].part.color_order, config.mqtt.tls.ca) == ("BGR", path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_force_without_questions_keeps_the_id_and_the_login(init, path):
    path.write_text(MINE)
    assert init("--force", "--yes", "--leds", 30).status == 0
    config = load_config(path)
    assert (config.id, config.mqtt.password, config.mqtt.port) == ("den", "old", 1884)
    assert [(x.id, x.leds, x.part.id) for x in config.chains] == [("cove", 30, "ws2812b")]


def test_a_second_one_wire_strip_on_a_pi_4_gets_one_message(init, pi, path):
    path.write_text(MINE)
    result = init("--add", typed=["Stairs", "ws2812b"])
    assert (result.status, path.read_text()) == (1, MINE)
    assert result.output.count("can time only one such strip: wire it to the end") == 1
    pi.device("ttyACM0")
    assert init("--add", "--yes", "--part", "ws2812b", "--leds", 9).status == 0
    assert load_config(path).chains[1].device == "/dev/ttyACM0"
