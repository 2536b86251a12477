"""Profile files, and what `check` is told."""

import re
from dataclasses import replace

import pytest

from ledchain.config.iseled_profile import INVENTED_PATH, invented_profile
from ledchain.config.model import VirtualConfig
from ledchain.hardware.buses.spi import SpiBus
from ledchain.hardware.drivers.iseled import IseledDriver
from ledchain.hardware.drivers.iseled.settings import load_profile
from ledchain.util.errors import ConfigError
from tests.support.driver_bench import OWNERS_PROFILE, iseled_config
from tests.support.processes import ROOT

VIRTUAL = VirtualConfig(leds=20, speed_hz=2_000_000)
INVENTED = INVENTED_PATH.read_text()


@pytest.fixture
def build(tmp_path):
    """A driver on a device that does not exist, which building it must not notice."""

    def driver(text=None, *, leds=20, bufsiz=4096, **options):
        if text is not None:
            options["profile"] = tmp_path / "codes.yaml"
            options["profile"].write_text(text)
        bus = SpiBus(str(tmp_path / "no-spidev"), 2_000_000)
        bus.max_transfer_bytes = bufsiz
        return IseledDriver(iseled_config(leds, **options), bus, tmp_path / "state")

    return driver


@pytest.mark.parametrize(
    "text",
    [
        INVENTED,
        INVENTED.replace("invented: true", ""),
        INVENTED.replace("invented: true", "invented: false"),
        "ping: {instruction: 0xb, data: '0xfe0000'}",
        OWNERS_PROFILE + "invented: yes",
    ],
)
def test_invented_codes_are_refused_on_a_real_bus_only(build, text):
    with pytest.raises(ConfigError, match="made up for the virtual chain"):
        build(text)
    assert build(text, bus=VIRTUAL).leds == 20


def test_the_virtual_profile_is_refused_by_name_too(build):
    with pytest.raises(ConfigError, match="made up"):
        build(profile="virtual")
    assert "invented" in " ".join(build(profile="virtual", bus=VIRTUAL).notes())


def test_the_example_in_the_docs_is_the_invented_profile(tmp_path):
    page = (ROOT / "docs/iseled-profile.md").read_text()
    (example,) = (text for text in re.findall(r"(?s)```yaml\n(.*?)```", page) if "ping:" in text)
    (tmp_path / "example.yaml").write_text(example)
    config = iseled_config(bus=VIRTUAL, profile=tmp_path / "example.yaml")
    assert load_profile(config) == invented_profile()


DIM = "dim: {instruction: 0x3, data: 0x0, red_bit: 8, green_bit: 4, blue_bit: 0}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("\ndimm: {}", "line 2: dimm: unknown key: did you mean dim"),
        ("dim:", "dim.instruction: is missing"),
        (DIM.replace("0x3", "0x13"), "dim.instruction: .* 4 bits"),
        (DIM.replace("0x3", "0x4"), "is that of SET_RGB"),
        (DIM.replace("0x3", "0x8"), "is that of READ"),
        (DIM.replace("0x3", "10"), "hexadecimal"),
        (DIM.replace("0x0", "000100"), "hexadecimal"),
        (DIM.replace("0x0", "0x200"), "red_bit: its 2 bits overlap"),
        (DIM.replace("green_bit: 4", "green_bit: 7"), "green_bit: its 2 bits overlap"),
        (DIM.replace("red_bit: 8", "red_bit: 23"), "from 0 to 22"),
        (DIM.replace("data", "address: 0x1, data"), "address: unknown key"),
        ("ping: {instruction: 0x8, data: 0}", "same command as the published temperature read"),
        ("test: {instruction: 0x3, data: 0, number_bit: 0}", "together with diagnostic"),
        ("status: {instruction: 0x8, data: 1}", "flags: is missing"),
        ("temperature_offset: {instruction: 8, data: 1, value_bit: 4, value_bits: 9}", "1 to 8"),
        ("init: {crc_bit: 1, phase_shift_bit: 1}", "same bit"),
        ("init: {crc_bit: 1}", "init_word: must turn CRC on"),
    ],
)
def test_a_mistake_is_named(build, text, cause):
    with pytest.raises(ConfigError, match=cause):
        build(text)


def test_an_init_option_needs_its_bit(build):
    with pytest.raises(ConfigError, match=r"needs init\.phase_shift_bit"):
        build(DIM, phase_shift=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_saved_on_windows_is_the_same(tmp_path, encoding):
    (tmp_path / "codes.yaml").write_text(INVENTED.upper(), encoding=encoding, newline="\r\n")
    config = iseled_config(bus=VIRTUAL, profile=tmp_path / "codes.yaml")
    assert load_profile(config) == invented_profile()


def test_notes_name_what_is_off(build):
    (without,) = build(part="brightek-3023").notes()
    assert all(word in without for word in ("no profile", "DIM", "PING", "multicast", "red table"))
    (partly,) = build(DIM).notes()
    assert "PING" in partly
    assert "DIM" not in partly
    assert build(OWNERS_PROFILE).notes() == []


def test_notes_advise_on_the_bus(build):
    def notes(**options):
        return " ".join(build(OWNERS_PROFILE, **options).notes())

    spi = iseled_config().bus
    assert "bufsiz" in notes(leds=300)
    assert "bufsiz" not in notes(leds=4079, bufsiz=65_532)
    assert "readback is off" in notes(bus=replace(spi, readback=False))
    assert "idle high" in notes(bus=replace(spi, invert=False))
    assert "lower speed_hz" in notes(bus=replace(spi, speed_hz=2_200_000))


def test_building_a_driver_writes_nothing(build, tmp_path):
    assert build(leds=None).leds == 0
    assert not (tmp_path / "state").exists()
