"""A reload applies new broker settings, and `doctor` sees what a running bridge makes of them."""

import signal
import socket
from pathlib import Path

import pytest
import trustme

from ledchain.admin.client import checkup
from tests.support.app import LockedBroker
from tests.support.cli import ledchain
from tests.support.processes import BridgeProcess, Mosquitto, eventually, free_port

SHELF = "shelf: {part: apa102, leds: 4, transition: 0, virtual: {}}"
LOGIN = "username: addons, password: s3cret-good"


def edit(bridge, old, new):
    text = bridge.config_path.read_text()
    assert old in text
    bridge.config_path.write_text(text.replace(old, new))


def hang_up(bridge):
    bridge.process.send_signal(signal.SIGHUP)


def problems(client):
    return {x["code"]: x["detail"] for x in client.wait("status")["problems"]}


def doctor(bridge):
    bridge.config_path.chmod(0o600)
    return ledchain("doctor", "--config", bridge.config_path, "--root", bridge.config_path.parent)


@pytest.fixture
def broker(tmp_path):
    with LockedBroker(tmp_path, "s3cret-good") as locked:
        yield locked


@pytest.fixture
def client(broker):
    with broker.client() as connected:
        yield connected


@pytest.fixture
def bridge(start_bridge):
    return start_bridge(SHELF, mqtt=LOGIN)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(checkup, "ANSWER_SECONDS", 2)


@pytest.mark.parametrize("wrong", ["password", "username", "port", "tls"])
def test_a_corrected_setting_connects_at_the_reload(tmp_path, broker, client, wrong):
    good, bad = {
        "password": ("s3cret-good", "s3cret-bad"),
        "username": ("addons", "somebody"),
        "port": (f"port: {broker.port}", f"port: {free_port()}"),
        "tls": (LOGIN, f"{LOGIN}, tls: true"),
    }[wrong]
    edit(bridge := BridgeProcess(tmp_path, broker.port, SHELF, mqtt=LOGIN), good, bad)
    with bridge:
        eventually(lambda: "trying again" in bridge.log)
        edit(bridge, bad, good)
        hang_up(bridge)
        client.wait("availability", "online")
        assert client.set("shelf", "ON")["state"] == "ON"
        assert not problems(client)
    assert "s3cret" not in bridge.log + repr(client.messages)


def test_a_corrected_password_file_connects_at_the_reload(tmp_path, broker, client):
    (file := tmp_path / "password").write_text("s3cret-bad\n")
    keys = "username: addons, password_file: password"
    with BridgeProcess(tmp_path, broker.port, SHELF, mqtt=keys) as bridge:
        eventually(lambda: "refused the login" in bridge.log)
        file.write_text("s3cret-good\n")
        hang_up(bridge)
        client.wait("availability", "online")
    assert "LEDCHAIN_MQTT_PASSWORD" not in bridge.log


def test_a_replaced_certificate_connects_at_the_reload(tmp_path):
    authority, ca, leaf = trustme.CA(), tmp_path / "ca.pem", tmp_path / "leaf.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(leaf)
    trustme.CA().cert_pem.write_to_path(ca)
    settings = f"allow_anonymous true\ncertfile {leaf}\nkeyfile {leaf}"
    with (
        Mosquitto(tmp_path, settings) as broker,
        BridgeProcess(tmp_path, broker.port, SHELF, mqtt="tls: {ca: ca.pem}") as bridge,
    ):
        eventually(lambda: "not trusted" in bridge.log)
        authority.cert_pem.write_to_path(ca)
        hang_up(bridge)
        eventually(lambda: "Connected to" in bridge.log)


def test_a_password_from_the_environment_is_said_to_need_a_restart(tmp_path, broker):
    bridge = BridgeProcess(tmp_path, broker.port, SHELF, mqtt="username: addons")
    bridge.env = {"LEDCHAIN_MQTT_PASSWORD": "s3cret-bad"}
    step = "LEDCHAIN_MQTT_PASSWORD again: to change it, run `sudo systemctl restart ledchain`"
    with bridge:
        eventually(lambda: step in bridge.log)
        hang_up(bridge)
        eventually(lambda: bridge.log.count(step) == 2)
    assert "s3cret" not in bridge.log


def test_only_a_changed_setting_makes_a_new_connection(bridge, broker, client, tmp_path):
    (tmp_path / "password").write_text("s3cret-good")
    edit(bridge, "password: s3cret-good", "password_file: password")
    edit(bridge, "leds: 4", "leds: 5")
    client.ask("reload")
    client.ask("reload")
    edit(bridge, "username:", "keepalive: 77, username:")
    assert client.ask("reload") == {"restart_required": []}
    eventually(lambda: bridge.log.count("Connected to") > 1)
    eventually(lambda: client.history("availability") == ["online", "offline", "online"])
    assert bridge.log.count("trying the new settings") == 1
    assert "k77" in broker.log


def test_a_move_is_answered_and_leaves_the_old_broker_offline(bridge, broker, client, tmp_path):
    client.set("shelf", "#ff0000")
    red = [[1, 0, 0]] * 4
    eventually(lambda: client.duty("shelf").tolist() == red)
    with LockedBroker(tmp_path, "s3cret-good") as new, new.client() as there:
        edit(bridge, f"port: {broker.port}", f"port: {new.port}")
        assert client.ask("reload") == {"restart_required": []}
        there.wait("availability", "online")
        assert there.latest("info") == client.latest("info")
        assert there.latest("light/shelf") == client.latest("light/shelf")
        assert there.duty("shelf").tolist() == red
        assert bridge.log.count("Chain shelf is online") == 1
        with broker.client() as late:
            assert late.wait("availability") == "offline"
        bridge.kill()
        there.wait("availability", "offline")


def test_a_bad_login_keeps_the_connection_for_the_next_reload(bridge, client):
    edit(bridge, "s3cret-good", "s3cret-bad")
    client.ask("reload")
    assert "refused the login" in eventually(lambda: problems(client))["config_invalid"]
    assert client.set("shelf", "ON")["state"] == "ON"
    edit(bridge, "s3cret-bad", "s3cret-good")
    client.ask("reload")
    eventually(lambda: not problems(client))
    assert client.history("availability") == ["online"]
    assert "s3cret" not in bridge.log + repr(client.messages)


def test_a_broker_that_comes_later_is_moved_to_then(bridge, broker, client, tmp_path):
    new = LockedBroker(tmp_path, "s3cret-good")
    edit(bridge, f"port: {broker.port}", f"port: {new.port}")
    client.ask("reload")
    assert "nothing listens" in eventually(lambda: problems(client))["config_invalid"]
    with new, new.client() as there:
        there.wait("availability", "online")
        assert not problems(there)
        client.wait("availability", "offline")


def test_a_login_that_is_answered_after_the_reload_is_given_up(tmp_path, broker, client):
    with socket.create_server(("127.0.0.1", 0)) as slow:
        port = slow.getsockname()[1]
        slow.settimeout(30)
        with BridgeProcess(tmp_path, port, SHELF, mqtt=LOGIN) as bridge, slow.accept()[0] as link:
            link.settimeout(30)
            edit(bridge, f"port: {port}", f"port: {broker.port}")
            hang_up(bridge)
            client.wait("availability", "online")
            link.sendall(b"\x20\x02\x00\x00")  # CONNACK
            assert client.set("shelf", "ON")["state"] == "ON"
            assert link.recv(4096).endswith(b"\xe0\x00")  # CONNECT, then DISCONNECT
    assert bridge.log.count("Connected to") == 1


def test_reloads_leave_no_threads_or_sockets_behind(bridge, client):
    def held():
        return [len(list(Path(f"/proc/{bridge.pid}/{x}").iterdir())) for x in ("task", "fd")]

    before = held()
    edit(bridge, "username:", "keepalive: 20, username:")
    for n in range(1, 6):
        edit(bridge, f"keepalive: {19 + n}", f"keepalive: {20 + n}")
        client.ask("reload")
        eventually(lambda n=n: client.history("availability").count("online") > n)
    eventually(lambda: all(now <= then for now, then in zip(held(), before, strict=True)))


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("id: den", "id: attic", "id"),
        ("den-state", "other-state", "state_dir"),
        ("username:", "discovery: 'off', username:", "mqtt.discovery"),
    ],
)
def test_the_log_and_doctor_name_what_needs_a_restart(bridge, client, old, new, key):
    edit(bridge, old, new)
    assert client.ask("reload") == {"restart_required": [key.split(".")[0]]}
    step = f"restart the bridge to apply the new {key}: run `sudo systemctl restart ledchain`"
    assert step in bridge.log
    result = doctor(bridge)
    assert (result.status, result.output.count(step)) == (1, 1)
    assert client.history("availability") == ["online"]


def test_doctor_sees_a_bridge_that_is_still_locked_out(tmp_path, broker, client, impatient):
    bridge = BridgeProcess(tmp_path, broker.port, SHELF, mqtt=LOGIN)
    assert "the bridge den" not in doctor(bridge).output
    edit(bridge, "s3cret-good", "s3cret-bad")
    with bridge:
        eventually(lambda: "refused the login" in bridge.log)
        edit(bridge, "s3cret-bad", "s3cret-good")
        result = doctor(bridge)
        assert result.status == 1
        assert "den is running, but is offline" in result.output
        assert "fix: run `sudo systemctl reload ledchain`" in result.output
        hang_up(bridge)
        client.wait("availability", "online")
        result = doctor(bridge)
        assert (result.status, "answers over the broker" in result.output) == (0, True)


def test_doctor_sees_a_bridge_that_hangs(bridge, impatient):
    bridge.process.send_signal(signal.SIGSTOP)
    try:
        result = doctor(bridge)
    finally:
        bridge.process.send_signal(signal.SIGCONT)
    assert (result.status, "has not answered" in result.output) == (1, True)


def test_doctor_shows_why_a_chain_is_offline(start_bridge, client, tmp_path):
    (port := tmp_path / "ttyACM0").touch()  # it exists, but is no serial port
    bridge = start_bridge(f"desk: {{part: apa102, leds: 4, serial: {port}}}", mqtt=LOGIN)
    detail = client.wait("chain/desk/health", problem="bus_error")["problems"][0]["detail"]
    result = doctor(bridge)
    assert result.status == 1
    assert f"reports for chain desk: {detail} (bus_error)" in result.output
