"""Installing and updating, with a real broker and, where it matters, a real bridge."""

import os
import signal

import pytest

from ledchain.admin.install import activation
from ledchain.admin.setup import unit
from ledchain.board.system import System
from ledchain.config.loader import load_config
from tests.support.client import Client
from tests.support.installer import BRIDGE, BROKEN, IDLE, offline_login
from tests.support.processes import Mosquitto, free_port

VIRTUAL = ("--id", "den", "--part", "sk9822", "--leds", 9, "--device", "virtual")


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


def configure(machine, chain="part: sk9822, leds: 9, virtual: {}"):
    """A config whose broker is down."""
    mqtt = f"{{host: 127.0.0.1, port: {free_port()}}}"
    machine.write(
        "etc/ledchain/config.yaml", f"id: den\nmqtt: {mqtt}\nchains: {{a: {{{chain}}}}}\n"
    )


@pytest.fixture
def by_hand(machine):
    """A running service whose environment is /opt/ledchain itself."""
    configure(machine)
    machine.environment("opt/ledchain")
    machine.write(machine.unit.relative_to(machine.root), "[Service]\nUser=pi\n")
    machine.write("var/lib/ledchain/den.state.json", "old")
    os.system(f"{machine.root}/usr/bin/systemctl start")
    return machine.pid


def test_it_ends_with_a_light_and_an_update_must_keep_it_online(machine, broker, monkeypatch):
    login = ("--host", "127.0.0.1", "--port", broker.port)
    result = machine.install("--yes", *VIRTUAL, *login, python=BRIDGE)
    assert result.status == 0
    assert "Chain strip should now be lit." in result.output
    assert result.output.rstrip().endswith("sudo systemctl start ledchain")
    with Client(broker.port) as client:
        assert client.wait("light/strip", state="ON")["brightness"] in (76, 77)
    assert 'ExecStart=:"/opt/ledchain/bin/python"' in machine.unit.read_text()
    assert machine.calls[0].startswith("useradd --system")
    assert f"chown -R ledchain: {machine.config.parent}" in machine.calls
    assert "systemctl enable ledchain.service" in machine.calls
    assert (machine.root / "usr/local/bin/ledchain").is_symlink()

    # This version runs and answers, but cannot open the chain.
    lost = machine.config.read_text().replace("virtual: {}", f"serial: {machine.root}/dev/gone")
    other = machine.write("other.yaml", lost)
    python = f'[ "$1" = -V ] || set -- -m ledchain run -c "{other}"; {BRIDGE}'
    monkeypatch.setattr(activation, "PATIENCE_SECONDS", 0)
    result = machine.install("--yes", version="two", python=python)
    assert (result.status, "chain strip is offline" in result.output) == (1, True), result.output
    assert "The version from before is running again." in result.output
    assert machine.live.resolve().name == "one"


def test_with_the_broker_down_it_shows_patterns_and_keeps_a_private_password(machine, tmp_path):
    (tmp_path / "password").write_text("s3cret\n")
    login = ("--host", "127.0.0.1", "--port", free_port(), "--username", "u")
    options = ("--yes", *VIRTUAL, *login, "--password-file", tmp_path / "password")
    copy = machine.config.with_name("mqtt-password")
    assert machine.install(*options).status == 1
    assert not any([copy.exists(), machine.config.exists(), machine.live.exists(), machine.calls])

    result = machine.install(*options, "--skip-login")
    assert result.status == 0
    assert "now shows red, green, blue" in result.output
    assert "did not work" not in result.output
    assert "The broker cannot be used" in result.output
    assert (copy.read_text(), copy.stat().st_mode & 0o777) == ("s3cret\n", 0o600)
    assert str(copy) in machine.config.read_text()
    assert "s3cret" not in result.output + "".join(machine.calls) + machine.unit.read_text()


@pytest.mark.parametrize(("typed", "written"), [("y\n", True), ("n\n", False)])
def test_boot_settings_are_shown_and_asked_for(machine, typed, written):
    configure(machine, "part: apa102, leds: 9, spi: /dev/spidev1.0")
    result = machine.install(typed=typed)
    assert result.status == 0
    assert result.output.index("+ dtoverlay=spi1-1cs") < result.output.index("Make these changes?")
    assert ("spi1-1cs" in (machine.root / "boot/firmware/config.txt").read_text()) == written
    assert ("sudo reboot" in result.output) == ("a will then light up" in result.output) == written
    assert ("by hand" in result.output) != written
    assert ("sudo reboot" in machine.install(typed=typed).output) == written


def test_without_an_answer_nothing_is_changed(machine):
    configure(machine, "part: apa102, leds: 9, spi: /dev/spidev1.0")
    assert machine.install(typed="").status == 1
    assert (machine.calls, machine.live.exists()) == ([], False)


def test_an_update_keeps_the_config_and_the_user(machine, by_hand):
    config = machine.config.read_text()
    result = machine.install("--yes", "--leds", 50)
    assert (result.status, "Without --force, --leds had no effect" in result.output) == (0, True)
    assert machine.config.read_text() == config
    assert (machine.root / "var/lib/ledchain/den.state.json").read_text() == "old"  # no first light
    assert unit.installed_service(System(machine.root)) == (
        "pi",
        ("spi", "dialout"),
        machine.config,
    )
    assert machine.unit.with_suffix(".service.bak").read_text() == "[Service]\nUser=pi\n"
    assert [x.name for x in (machine.root / "opt/ledchain-versions").iterdir()] == ["one"]
    assert machine.pid not in (0, by_hand)


def test_a_refused_config_does_not_touch_the_service(machine, by_hand):
    configure(machine, "part: unknown")
    result = machine.install("--yes")
    assert (result.status, "cannot use the config" in result.output) == (2, True)
    assert (machine.pid, machine.live.is_symlink()) == (by_hand, False)


@pytest.mark.parametrize("cause", ["a fault", signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_failed_switch_is_undone(machine, by_hand, cause):
    state = machine.root / "var/lib/ledchain"
    before = {x: x.read_text() for x in (machine.config, machine.unit, *state.iterdir())}
    failure = BROKEN if cause == "a fault" else f"kill -{cause:d} {os.getpid()}; exit 1"
    python = f"echo new | tee {state}/den.state.json >{state}/den.presets.json; {failure}"
    options = ("--yes", "--force", "--skip-login", "--host", "127.0.0.1", "--port", free_port())
    machine.write("run/ledchain-install.reboot", "")  # spares the patterns
    result = machine.install(*options, *VIRTUAL, python=python)
    assert (result.status, "The version from before is running again" in result.output) == (1, True)
    assert {x: x.read_text() for x in (machine.config, machine.unit, *state.iterdir())} == before
    assert IDLE in (machine.live / "bin/python").read_text()
    assert (machine.live.is_symlink(), (machine.root / "enabled").exists()) == (False, False)
    assert machine.pid not in (0, by_hand)


def test_a_service_that_ends_soon_after_its_start_is_undone(machine, by_hand, monkeypatch):
    monkeypatch.setattr(activation.time, "sleep", lambda _: os.system(stop))
    stop = f"{machine.root}/usr/bin/systemctl stop"
    result = machine.install("--yes")
    assert (result.status, "ended soon after its start" in result.output) == (1, True)
    assert not machine.live.is_symlink()


def test_without_systemd_it_names_the_command(machine):
    configure(machine)
    machine.environment("opt/ledchain")
    (machine.root / "run/systemd/system").rmdir()
    result = machine.install("--yes")
    assert (result.status, f"ledchain run --config {machine.config}" in result.output) == (0, True)
    assert not [call for call in machine.calls if call.startswith("systemctl")]
    assert (machine.live.is_symlink(), machine.unit.exists()) == (True, False)


def test_the_config_of_an_installed_unit_is_found_again(machine):
    configure(machine)
    odd = machine.write('srv/a "b" 100%\\/config.yaml', machine.config.read_text())
    machine.write("run/ledchain-install.reboot", "")
    assert machine.install("--yes", "--config", odd).status == 0
    assert f"Keeping {odd}." in machine.install("--yes").output


def test_a_warning_from_systemctl_does_not_hide_the_old_service(machine, by_hand):
    systemctl = machine.root / "usr/bin/systemctl"
    systemctl.write_text(systemctl.read_text().replace("\n", "\necho a warning >&2\n", 1))
    assert machine.install("--yes").status == 0
    assert "systemctl stop ledchain.service" in machine.calls


@pytest.mark.parametrize(("is_pi", "device"), [(True, "/dev/spidev0.0"), (False, "/dev/ttyUSB0")])
def test_on_a_pi_with_spi_off_a_usb_stick_is_not_the_default(machine, is_pi, device):
    for path in machine.root.glob("dev/spidev*"):
        path.unlink()
    machine.device("ttyUSB0")
    if not is_pi:
        machine.write("proc/device-tree/model", "Another board")
    machine.write("run/ledchain-install.reboot", "")  # spares the patterns
    assert machine.install("--yes", "--part", "sk9822", "--leds", 9, *offline_login()).status == 0
    assert load_config(machine.config).chains[0].bus.device == device


def test_a_config_in_another_folder_is_given_to_the_service(machine):
    config = machine.root / "srv/my leds/config.yaml"
    machine.write("run/ledchain-install.reboot", "")
    result = machine.install("--yes", *VIRTUAL, *offline_login(), "--config", config)
    assert f"chown ledchain {config}" in machine.calls
    assert f"The broker's address and login are in {config}." in result.output


def test_a_copy_that_is_deleted_again_is_not_announced(machine, tmp_path):
    (tmp_path / "password").write_text("s3cret\n")
    result = machine.install("--yes", "--password-file", tmp_path / "password", *offline_login())
    assert (result.status, "copy" in result.output) == (2, False)
