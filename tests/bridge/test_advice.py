"""An error names a step that its reader can take: on a system, under Docker or in the app."""

import errno
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from serial import Serial

from ledchain.config.loader import load_config, parse_config
from ledchain.hardware.buses import spi
from ledchain.hardware.buses.gpio import GpioDeniedError
from ledchain.hardware.buses.serial import SerialBus
from ledchain.hardware.drivers.iseled import diagnosis
from ledchain.runtime.daemon import Daemon
from ledchain.storage.store import exclusive
from ledchain.util.errors import LedchainError
from ledchain.util.state_folder import StateFolder

CONFIG = "id: den\nstate_dir: state\nchains: {a: {part: apa102, leds: 1, virtual: {}}}\n"
PLACES = {
    "system": {},
    "docker": {"LEDCHAIN_IMAGE": "1"},
    "app": {"LEDCHAIN_IMAGE": "1", "SUPERVISOR_TOKEN": "t"},
}
NOT_THERE = {
    "system": r"docker|compose|\bapp\b",
    "docker": r"sudo|systemctl|`ledchain |add the user|\bapp\b",
    "app": r"sudo|systemctl|`ledchain |add the user|docker|compose|rename it|test again",
}


def error_of(work, *arguments):
    with pytest.raises(LedchainError) as raised:
        work(*arguments)
    return str(raised.value)


def error_with(owner, name, number, work, *arguments):
    def fail(*_, **__):
        raise OSError(number, "failed")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, fail)
        return error_of(work, *arguments)


def messages(folder):
    (path := folder / "ledchain.yaml").write_text(CONFIG)
    config, port = load_config(path), SerialBus(str(folder / "tty"), 9600)
    bus = spi.SpiBus(str(folder / "spidev0.0"), 1_000_000)
    yield "spi", error_with(spi, "SPI", errno.EACCES, bus.open)
    yield "serial", error_with(Serial, "open", errno.EACCES, port.open)
    yield "gpio", str(GpioDeniedError(folder / "gpiochip0"))
    yield "unplugged", error_of(port.open)
    yield "no file", error_of(load_config, folder / "none.yaml")
    yield "unreadable", error_with(Path, "open", errno.EACCES, load_config, path)
    yield "no chain", error_of(parse_config, "chains: {}")
    with exclusive(config):
        yield "locked", error_of(exclusive(config).__enter__)

    daemon = Daemon(config)
    daemon.start()
    path.write_text(CONFIG.replace("den", "attic"))
    daemon.reload()
    daemon.stop()
    yield "restart", daemon.problems()[0].detail

    (folder / "old.calibration-a.json").touch()
    yield "other id", StateFolder(folder, "den").advice_on_missing("calibration-a.json")

    link, settings = SimpleNamespace(hears_itself=True), SimpleNamespace(replies_unreadable=False)
    yield "garbled", diagnosis.no_response(settings, link, garbled=True).detail
    settings.replies_unreadable = True
    for readable in (True, False):
        findings = SimpleNamespace(replies_readable=readable)
        yield f"readable: {readable}", diagnosis.unused_readback(settings, findings).detail


@pytest.fixture
def by_place(tmp_path, monkeypatch):
    found = {}
    for place, variables in PLACES.items():
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        found[place] = {k: x.replace(str(tmp_path), "") for k, x in messages(tmp_path)}
    return found


@pytest.mark.parametrize("place", PLACES)
def test_no_step_belongs_to_another_place(by_place, place):
    assert not [text for text in by_place[place].values() if re.search(NOT_THERE[place], text)]


def test_the_app_has_a_step_of_its_own_for_each_error(by_place):
    assert not by_place["app"].items() & by_place["system"].items()


def test_docker_is_told_of_the_compose_file_for_each_device(by_place):
    for case in ("spi", "serial", "gpio", "unplugged"):
        assert "under `devices`" in by_place["docker"][case]
