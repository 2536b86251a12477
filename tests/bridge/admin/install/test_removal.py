import io
import subprocess
import sys

import pytest

from ledchain.admin.install import versions
from ledchain.admin.install.removal import remove
from ledchain.board.system import System
from ledchain.util.errors import LedchainError
from tests.support.processes import ROOT, free_port

BOOT = "boot/firmware/config.txt"


def files(machine):
    found = (x for x in machine.root.rglob("*") if x.is_symlink() or x.is_file())
    return {str(x.relative_to(machine.root)) for x in found} - {"calls", "log"}


@pytest.fixture
def before(machine):
    """Install, and return the files that were there before, with the config among them."""
    chains = "chains: {a: {part: apa102, leds: 9, spi: /dev/spidev1.0}}\n"
    mqtt = f"mqtt: {{host: 127.0.0.1, port: {free_port()}}}\n"
    machine.write("etc/ledchain/config.yaml", f"id: den\n{mqtt}{chains}")
    machine.write("var/lib/ledchain/den.state.json", '{"version": 1}')
    found = files(machine)
    assert machine.install("--yes").status == 0
    return found | {f"{BOOT}.ledchain.bak", "run/ledchain-install.reboot"}


def test_it_keeps_the_data_and_can_be_run_twice(machine, before, capsys):
    remove(System(machine.root), purge=False, yes=True)
    assert files(machine) == before
    assert "spi1" not in (machine.root / BOOT).read_text()
    assert "- dtoverlay=spi1-1cs" in capsys.readouterr().out
    remove(System(machine.root), purge=False, yes=True)
    assert "not installed" in capsys.readouterr().out


@pytest.mark.parametrize(("uid", "deleted"), [(990, True), (1000, False)])
def test_purge_deletes_the_data_and_a_system_user(machine, before, uid, deleted):
    machine.write("etc/passwd", f"ledchain:x:{uid}:{uid}:::\n")
    remove(System(machine.root), purge=True, yes=True)
    assert before - files(machine) == {
        "etc/ledchain/config.yaml",
        "var/lib/ledchain/den.state.json",
    }
    assert ("userdel ledchain" in machine.calls) == deleted


@pytest.mark.parametrize("typed", ["", "\n", "no\n"])
def test_without_a_yes_nothing_goes(machine, before, monkeypatch, typed):
    installed = files(machine)
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    with pytest.raises(LedchainError):
        remove(System(machine.root), purge=True, yes=False)
    assert files(machine) == installed


def test_the_boot_settings_may_stay(machine, before, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\nn\n"))
    remove(System(machine.root), purge=False, yes=False)
    assert not machine.live.exists()
    assert "spi1" in (machine.root / BOOT).read_text()


def test_other_files_in_its_folder_are_never_deleted(machine):
    machine.environment("opt/ledchain")
    machine.write("opt/ledchain/effects/tide.py", "")
    with pytest.raises(LedchainError, match=r"more than a Python environment \(effects\)"):
        remove(System(machine.root), purge=True, yes=True)


def test_another_installations_command_is_left_alone(machine):
    other = machine.write("usr/local/bin/ledchain", "from pipx")
    versions.link_command(System(machine.root))
    remove(System(machine.root), purge=True, yes=True)
    assert other.read_text() == "from pipx"


def test_it_needs_only_the_standard_library():
    command = [sys.executable, "-BS", "-c", "import ledchain.admin.install.removal"]
    result = subprocess.run(command, cwd=ROOT / "bridge", capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_it_says_how_to_use_a_config_from_elsewhere_again(machine, capsys):
    machine.write("srv/my leds.yaml", "")
    machine.unit.write_text('ExecStart=:"python" -m ledchain run --config "/srv/my leds.yaml"\n')
    remove(System(machine.root), purge=False, yes=True)
    assert "--config '/srv/my leds.yaml'" in capsys.readouterr().out
