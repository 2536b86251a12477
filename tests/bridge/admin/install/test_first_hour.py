"""The installer run again, by an owner who made a mistake or wants a second strip."""

import json
import subprocess

from ledchain.admin.install import activation
from ledchain.config.loader import load_config
from ledchain.storage.store import Store
from tests.support.client import Client
from tests.support.installer import BRIDGE, lines, offline_login
from tests.support.pi import PI_4, PI_5
from tests.support.processes import ROOT, Mosquitto, free_port

BOOT = "boot/firmware/config.txt"


def test_no_light_is_promised_when_its_boot_settings_are_declined(machine):
    machine.become(PI_5)
    machine.install("--yes", "--part", "ws2812b", "--leds", 9, *offline_login())
    result = machine.install("--add", typed=lines("Stairs", "ws2812b", "", "9", "no", "2A", "no"))
    assert ("need those boot" in result.output, "light up" in result.output) == (True, False)


def test_force_with_the_same_strip_turns_no_light_on(machine):
    machine.install(
        "--yes",
        "--id",
        "den",
        "--part",
        "sk9822",
        "--leds",
        9,
        "--device",
        "virtual",
        *offline_login(),
    )
    machine.close()
    (state := machine.root / "var/lib/ledchain/den.state.json").unlink()
    assert machine.install("--yes", "--force", "--skip-login").status == 0
    assert not state.exists()


def test_a_second_strip_gets_its_pins_its_overlay_and_its_first_light(machine):
    machine.become(PI_5)
    assert machine.install("--yes", "--part", "ws2812b", "--leds", 9, *offline_login()).status == 0
    before = machine.config.read_text()
    result = machine.install(
        "--add", typed=lines("Stairs", "ws2812b", "", "2m", "", "no", "2A", "")
    )
    assert result.status == 0, result.output
    assert machine.config.read_text().startswith(before)
    assert "dtparam=spi=on\ndtoverlay=spi1-1cs\n" in (machine.root / BOOT).read_text()
    assert "strip and stairs will then light up" in result.output
    assert "wire stairs to the Pi:\n  data      pin 38 (GPIO 20)" in result.output
    config = load_config(machine.config, state_dir=machine.root / "var/lib/ledchain")
    lights = Store(config).saved.lights
    assert {id_: (x.on, x.brightness, x.kelvin) for id_, x in lights.items()} == dict.fromkeys(
        ["strip", "stairs"], (True, 77, 2700)
    )


def test_a_chain_that_the_board_cannot_run_is_no_success_and_gets_no_overlay(machine):
    chains = {
        x: {"part": "ws2812b", "leds": 9, "spi": f"/dev/spidev{n}.0"} for n, x in enumerate("ab")
    }
    mqtt = {"host": "127.0.0.1", "port": free_port()}
    machine.become(PI_4).write(
        "etc/ledchain/config.yaml", json.dumps({"mqtt": mqtt, "chains": chains})
    )
    result = machine.install("--yes")
    assert result.status == 1
    assert result.output.index("Chain b cannot run") < result.output.index("+ dtparam=spi=on")
    assert "spi1" not in (machine.root / BOOT).read_text()
    assert "a will then light up" in result.output
    assert machine.pid


def test_a_second_run_corrects_a_wrong_password(machine, tmp_path, person):
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "me", "right"], check=True)
    with Mosquitto(tmp_path, f"password_file {tmp_path}/users") as broker:
        chain = ("--id", "den", "--part", "sk9822", "--leds", 9, "--device", "virtual")
        login = ("--host", f"mqtt://me:wrong@127.0.0.1:{broker.port}", "--skip-login")
        assert "cannot be used" in machine.install("--yes", *chain, *login, python=BRIDGE).output
        result = machine.install(python=BRIDGE, typed=lines("", "", "", "", "right"))
    assert (result.status, "Chain strip is online." in result.output) == (0, True), result.output
    assert load_config(machine.config).mqtt.password == "right"


def test_an_update_is_not_undone_because_it_keeps_an_unsafe_chain_dark(
    machine, tmp_path, monkeypatch
):
    with Mosquitto(tmp_path) as broker:
        chain = ("--id", "den", "--part", "ws2812b", "--leds", 9, "--device", "virtual")
        machine.install(
            "--yes", *chain, "--host", "127.0.0.1", "--port", broker.port, python=BRIDGE
        )
        # This version finds the chain on an SPI device, at a speed that it would misread.
        bus = f"spi: {{device: {machine.root}/spidev0.0, speed_hz: 2MHz}}"
        other = machine.write("other.yaml", machine.config.read_text().replace("virtual: {}", bus))
        run = f'{{ cd "{ROOT}"; set -- -m tests.support.bridge_on_spi run -c "{other}"; }}'
        monkeypatch.setattr(activation, "PATIENCE_SECONDS", 0)
        monkeypatch.setattr("ledchain.admin.install.first_light.CHAIN_START_SECONDS", 0)
        result = machine.install("--yes", version="two", python=f'[ "$1" = -V ] || {run}; {BRIDGE}')
        with Client(broker.port) as client:
            client.wait("chain/strip/health", problem="bad_timing")
    assert (result.status, machine.live.resolve().name) == (0, "two"), result.output
