"""`ledchain app` as a process, beside Mosquitto and a stand-in for the Supervisor."""

import signal
import sys

import pytest

from tests.support.app import (
    STRIP,
    LockedBroker,
    StandInSupervisor,
    assert_secrets_are_kept,
    save_options,
)
from tests.support.cli import ledchain
from tests.support.own_effects import source
from tests.support.processes import Process, eventually

IMPATIENT = """
from ledchain.admin.app import runner
from ledchain.cli import main
runner._WAITING_SECONDS = runner._FOLLOWING_SECONDS = 0.1
main()
"""
SIGNALLED_WHILE_LOADING = """
import signal, sys
from ledchain.cli import main
def hook(event, arguments):
    if event == "import" and arguments[0] == "ledchain.admin.app.runner":
        signal.raise_signal(signal.SIGHUP)
        signal.raise_signal(signal.SIGTERM)
sys.addaudithook(hook)
main()
"""
CHAIN = "chains:\n  own: {part: apa102, leds: 4, virtual: true}\n"


@pytest.fixture
def supervisor():
    with StandInSupervisor() as stand_in:
        yield stand_in


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def make_app(tmp_path, data, supervisor):
    def make(program=IMPATIENT):
        folders = ("--data-dir", data, "--config-dir", tmp_path, "--supervisor", supervisor.url)
        env = supervisor.env | {"XDG_STATE_HOME": str(tmp_path / "home")}
        return Process([sys.executable, "-c", program, "app", *folders], tmp_path / "log", env)

    return make


def test_it_waits_for_a_broker_and_follows_a_new_login(tmp_path):
    (data := tmp_path / "data").mkdir()
    save_options(data, verbose=True)
    with StandInSupervisor() as supervisor:
        folders = ("--data-dir", data, "--config-dir", tmp_path, "--supervisor", supervisor.url)
        command = [sys.executable, "-c", IMPATIENT, "app", *folders]
        with Process(command, tmp_path / "log", supervisor.env) as app:
            eventually(lambda: "install and start the Mosquitto broker app" in app.log)
            assert ledchain("app", "--health", *folders).status == 0
            with LockedBroker(tmp_path) as broker, broker.client() as client:
                supervisor.login = broker.login
                client.wait("availability", "online")
                started = client.wait("status")["started"]
                client.ask("create_segment", chain="strip", id="left", leds="1-9")
                client.set("left", {"brightness": 77, "transition": 0})
                assert ledchain("status", data / "ledchain.yaml").status == 0
            assert ledchain("app", "--health", *folders).status == 0
            with LockedBroker(tmp_path, "s3cret two") as broker, broker.client() as client:
                supervisor.login = broker.login
                client.wait("light/left", state="ON", brightness=77)
                assert client.wait("status")["started"] == started
                assert app.stop() == 0, app.log
        assert ledchain("app", "--health", *folders).status == 1
    assert_secrets_are_kept(app.log, data)
    assert "request/create_segment" in app.log
    assert not [path for path in data.rglob("*") if path.stat().st_mode & 0o077]


def test_bad_options_are_named_before_there_is_a_broker(make_app, data):
    save_options(data, chains=[STRIP | {"leds": "auto"}])
    with make_app() as app:
        assert app.process.wait(30) == 2
    assert "chains.strip.leds" in app.log


def test_signals_while_it_loads_end_it_cleanly(make_app):
    with make_app(SIGNALLED_WHILE_LOADING) as app:
        assert app.process.wait(30) == 0


def test_a_half_edited_file_puts_off_a_new_login(make_app, data, supervisor, tmp_path):
    (tmp_path / "effects").mkdir()
    check = "import os\nassert 'SUPERVISOR_TOKEN' not in os.environ\n"
    (tmp_path / "effects/tide.py").write_text(check + source())
    (path := tmp_path / "ledchain.yaml").write_text(f"effects_dir: effects\n{CHAIN}")
    save_options(data, use_file=True)
    with LockedBroker(tmp_path) as broker, broker.client() as client, make_app() as app:
        supervisor.login = broker.login
        client.wait("availability", "online")
        client.set("own", {"effect": "tide", "color": "#ff0000"})
        eventually(lambda: client.duty("own").any())
        path.write_text((good := path.read_text()) + "oops")
        supervisor.login, asked = broker.login | {"password": "s3cret two"}, supervisor.asked
        eventually(lambda: supervisor.asked > asked + 3)
        assert client.set("own", {"brightness": 9})["brightness"] == 9
        assert app.log.count("waits for a valid config") == 1
        path.write_text(good)
        eventually(lambda: "refused the login" in str(client.latest("status")))
    assert "Effect tide failed" not in app.log


def test_its_advice_fits_the_app_although_it_hides_the_token(make_app, data, supervisor, tmp_path):
    save_options(data, chains=[STRIP | {"device": f"/dev/serial/by-id/{tmp_path.name}"}])
    (app := make_app()).env["LEDCHAIN_IMAGE"] = "1"
    with LockedBroker(tmp_path) as broker, broker.client() as client, app:
        supervisor.login = broker.login
        health = client.wait("chain/strip/health", problem="device_missing")
    assert "Settings > System > Hardware" in health["problems"][0]["detail"]


def test_the_forms_broker_needs_no_supervisor(make_app, data, supervisor, tmp_path):
    with LockedBroker(tmp_path) as broker, broker.client() as client:
        save_options(data, mqtt=broker.login | {"host": "localhost"})
        with make_app() as app:
            client.wait("availability", "online")
    assert supervisor.asked == 0
    assert "localhost, which is the container itself" in app.log


def test_without_options_it_runs_and_reloads_the_file(make_app, data, tmp_path):
    with make_app() as app:
        assert app.process.wait(30) == 2
    assert "ledchain.yaml: does not exist: mount a folder" in app.log
    with LockedBroker(tmp_path, "s3cret") as broker, broker.client() as client:
        text = f"id: den\nmqtt: addons:s3cret@127.0.0.1:{broker.port}\n{CHAIN}"
        (path := tmp_path / "ledchain.yaml").write_text(text)
        with make_app() as app:
            client.wait("availability", "online")
            path.write_text(text.replace("own:", "new:"))
            app.process.send_signal(signal.SIGHUP)
            client.wait("light/new")
    assert (data / "state/den.state.json").exists()
