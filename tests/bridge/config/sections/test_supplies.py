"""The `supplies` section, as people type it."""

from pathlib import Path

import pytest

from ledchain.config.loader import load_config, parse_config
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.section import Section
from ledchain.config.sections.supplies import PlugConfig, RelayConfig, check_supplies
from ledchain.hardware.buses.gpio import Line
from ledchain.util.errors import ConfigError
from tests.support.processes import ROOT

CHAINS = """
chains:
  a: {part: apa102, leds: 100, virtual: {}, supply: main}
  b: {part: apa102, leds: 100, virtual: {}, supply: main}
"""


def checked(supplies):
    """The first supply, and the warnings."""
    text = f"supplies: {{{supplies}}}{CHAINS}"
    config, document = parse_config(text), Document.decode(text.encode(), "config")
    top = Section(document, Path(), root := document.compose(), root, "")
    check_supplies(top.section("supplies"), config.supplies, config.chains)
    return config.supplies[0], top.warnings()


def test_the_fixture_keeps_its_meaning():
    main, stairs = load_config(ROOT / "tests/fixtures/v1-supplies/ledchain.yaml").supplies
    assert main.max_milliamps == 8000
    assert main.relay == RelayConfig(
        switch=Line(17, "gpiochip0", active_low=True), on_seconds=0.1, off_seconds=30
    )
    assert stairs.relay == RelayConfig(
        switch=PlugConfig(topic="cmnd/stairs/POWER", payload_on="1", payload_off="0"), on_seconds=2
    )


@pytest.mark.parametrize(
    ("typed", "relay"),
    [
        ("17", RelayConfig(switch=Line(17))),
        ("0", RelayConfig(switch=Line(0))),
        ("{gpio: GPIO17, off_seconds: 2min}", RelayConfig(switch=Line(17), off_seconds=120)),
        ("cmnd/a/POWER", RelayConfig(switch=PlugConfig(topic="cmnd/a/POWER"), on_seconds=2)),
        (
            """{topic: a/set, payload_on: '{"state": "ON"}', payload_off: off, on_seconds: 1}""",
            RelayConfig(
                switch=PlugConfig(topic="a/set", payload_on='{"state": "ON"}', payload_off="off"),
                on_seconds=1,
            ),
        ),
        ("false", None),
    ],
)
def test_relays_as_typed(typed, relay):
    assert checked(f"main: {{relay: {typed}}}")[0].relay == relay


@pytest.mark.parametrize(
    ("supplies", "message"),
    [
        ("max_milliamps: 8A", "a supply's keys go under its id"),
        ("main: {gpio: 17}", "it goes under relay"),
        ("main: {relay: true}", "give either `gpio: 17`"),
        ("main: {relay: {gpio: 17, topic: a/b}}", "give either `gpio: 17`"),
        ("main: {relay: {topic: a/b, active_low: true}}", "active_low: is only for a relay on"),
        ("main: {relay: {gpio: 17, payload_on: x}}", "payload_on: is only for a smart plug"),
        ("main: {relay: a/+/set}", "the plug's own command topic"),
        ("main: {relay: {topic: a/b, payload_on: 'OFF'}}", "is the same as payload_on"),
        ("main: {relay: {topic: a/b, payload_on: {state: 'ON'}}}", "put it in quotes"),
        (f"main: {{relay: {'a/' * 600}}}", "at most 1024 bytes"),
        ("main: {relay: 17}, other: {relay: 17}", "is already used by the relay of main"),
        ("main: {relay: a/b}, other: {relay: a/b}", "supply main uses this plug too"),
        ("main: {max_milliamps: 240}", "its chains draw 248 mA at their dimmest white"),
    ],
    ids=lambda value: value[:50],
)
def test_mistakes_are_named(supplies, message):
    with pytest.raises(ConfigError, match=r"line 1: supplies\.") as raised:
        checked(supplies)
    assert message in str(raised.value)


def test_a_supply_without_chains_gets_a_warning():
    (warning,) = checked("main: {}, spare: {relay: 17}")[1]
    assert "supplies.spare: no chain uses this supply" in warning
