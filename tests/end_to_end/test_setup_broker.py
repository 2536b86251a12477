"""Logins, TLS and the manual's ACL, with Mosquitto, the real bridge, `doctor` and `init`."""

import re
import socket
import subprocess
import threading
from datetime import UTC, datetime

import pytest
import trustme

from ledchain.admin.setup import broker as setup_broker
from ledchain.config.loader import load_config
from tests.support.cli import ledchain
from tests.support.client import Client
from tests.support.processes import ROOT, BridgeProcess, Mosquitto, eventually, free_port

PASSWORD = "hunter2 #ü"
LOGIN = f"username: den, password: '{PASSWORD}'"
CHAINS = """
shelf: {part: apa102, leds: 4, transition: 0, virtual: {}}
dash: {part: brightek-3023, leds: 4, virtual: {}}
"""
SETTINGS, ACL = re.findall(r"```conf\n(.*?)```", (ROOT / "docs/security.md").read_text(), re.DOTALL)


def connect(broker, user):
    return Client(broker.port, prepare=lambda paho: paho.username_pw_set(user, PASSWORD))


def try_to_publish(broker, user, topic):
    """Some builds of Mosquitto acknowledge a forbidden message, and others hang up."""
    with connect(broker, user) as sender:
        answered = threading.Event()
        sender.paho.on_publish = sender.paho.on_disconnect = lambda *_: answered.set()
        sender.paho.publish(topic, '{"id": "end"}', qos=1)
        assert answered.wait(30)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Passwords, the ACL and certificates."""
    folder = tmp_path_factory.mktemp("secured")
    (folder / "acl").write_text(ACL)
    users = ("den", "homeassistant", "switch")
    (folder / "passwords").write_text("".join(f"{user}:{PASSWORD}\n" for user in users))
    subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True)
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    long_ago = datetime(2020, 1, 1, tzinfo=UTC)
    for name, leaf in {
        "tls": authority.issue_cert("127.0.0.1"),
        "misnamed": authority.issue_cert("broker.example"),
        "expired": authority.issue_cert("127.0.0.1", not_after=long_ago),
        "den": authority.issue_cert("den.example"),
    }.items():
        leaf.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        leaf.private_key_pem.write_to_path(folder / f"{name}.key")
    return folder


@pytest.fixture
def broker(folder, tmp_path):
    """As the manual sets it up, with further listeners by name in `ports`."""
    settings = SETTINGS.replace("/etc/mosquitto", str(folder))
    ports = {}
    for name in ("tls", "mutual", "misnamed", "expired"):
        ports[name] = free_port()
        leaf = folder / ("tls" if name == "mutual" else name)
        settings += (
            f"listener {ports[name]} 127.0.0.1\ncafile {folder}/ca.pem\ncertfile {leaf}.pem\n"
            f"keyfile {leaf}.key\nrequire_certificate {str(name == 'mutual').lower()}\n"
        )
    with Mosquitto(tmp_path, settings) as mosquitto:
        eventually(lambda: " running" in mosquitto.log)
        mosquitto.ports = ports | {"plain": mosquitto.port}
        yield mosquitto


@pytest.fixture
def make_bridge(tmp_path, folder, broker):
    def make(listener, keys):
        port = broker.ports.get(listener, listener)
        return BridgeProcess(tmp_path, port, CHAINS, mqtt=keys.replace("@", f"{folder}/"))

    return make


def doctor(bridge):
    bridge.config_path.chmod(0o600)
    return ledchain("doctor", "--config", bridge.config_path, "--root", bridge.config_path.parent)


@pytest.mark.parametrize(
    ("listener", "keys"),
    [
        ("tls", f"{LOGIN}, tls: {{ca: @ca.pem}}"),
        ("mutual", f"{LOGIN}, tls: {{ca: @ca.pem, cert: @den.pem, key: @den.key}}"),
    ],
    ids=["tls", "client certificate"],
)
def test_the_bridge_works_over_tls(broker, make_bridge, listener, keys):
    with connect(broker, "homeassistant") as home, make_bridge(listener, keys) as bridge:
        home.wait("availability", "online")
        assert doctor(bridge).status == 0
        home.set("shelf", "#ff0000")
        eventually(lambda: home.duty("shelf").tolist() == [[1, 0, 0]] * 4)
        assert home.history("availability") == ["online"]
    assert "hunter2" not in bridge.log + repr(home.messages)


@pytest.mark.parametrize(
    ("listener", "keys", "logged"),
    [
        ("plain", "username: den, password: hunter3", "refused the login"),
        ("tls", f"{LOGIN}, tls: {{ca: @other-ca.pem}}", "not trusted"),
    ],
    ids=["password", "certificate"],
)
def test_a_bridge_that_is_kept_out_says_why(broker, make_bridge, listener, keys, logged):
    with connect(broker, "homeassistant") as home, make_bridge(listener, keys) as bridge:
        eventually(lambda: logged in bridge.log)
        assert bridge.process.poll() is None
        assert home.latest("availability") is None
    assert "hunter" not in bridge.log


def test_the_manuals_acl_lets_each_do_its_job_and_no_more(broker, make_bridge):
    bridge = make_bridge("plain", "username: den")
    bridge.env = {"LEDCHAIN_MQTT_PASSWORD": PASSWORD}
    with connect(broker, "homeassistant") as home, connect(broker, "switch") as switch, bridge:
        home.wait("availability", "online")
        topics = [f"/{topic}" for topic in home.wait("native")]
        assert len(topics) == 3
        eventually(lambda: all(home.latest(topic) for topic in topics))

        announced = len(home.history(topics[0]))
        home.publish("/homeassistant/status", "online")
        eventually(lambda: len(home.history(topics[0])) > announced)
        assert home.ask("create_segment", chain="dash", id="end", leds=4) == {"id": "end"}

        try_to_publish(broker, "switch", "ledchain/den/request/delete_segment")
        try_to_publish(broker, "switch", "ledchain/den/light/dash/set")
        try_to_publish(broker, "den", "ledchain/attic/light/x/set")
        try_to_publish(broker, "den", "homeassistant/device/lock/config")
        switch.publish("light/shelf/set", "ON")
        switch.wait("light/shelf", state="ON")
        home.wait("light/shelf", state="ON")
        assert {topic for topic, _ in switch.messages} == {"ledchain/den/light/shelf"}
        heard = " ".join(topic for topic, _ in home.messages)
        assert not re.search("delete_segment|dash/set|attic|/lock/", heard)

        home.publish("claim", "integration", retain=True)
        eventually(lambda: not any(home.latest(topic) for topic in topics))
        bridge.kill()
        home.wait("availability", "offline")


def test_doctor_names_what_keeps_the_bridge_out(make_bridge):
    trusted = f"{LOGIN}, tls: {{ca: @ca.pem}}"
    for listener, keys, advice in [
        (free_port(), LOGIN, "nothing listens"),
        ("plain", "", "wants a login"),
        ("plain", "username: den, password: hunter3", "check username and password"),
        ("plain", trusted, "is that the broker's TLS port?"),
        ("tls", LOGIN, "set `tls: true`"),
        ("tls", f"{LOGIN}, tls: true", "is not trusted"),
        ("misnamed", trusted, "mismatch"),
        ("expired", trusted, "certificate has expired"),
        ("mutual", trusted, "client certificate"),
        ("mutual", trusted.replace("}", ", cert: @den.pem, key: @tls.key}"), "and its key"),
    ]:
        result = doctor(make_bridge(listener, keys))
        assert result.status == 1
        assert advice in result.output
        assert "hunter" not in result.output


def test_doctor_gives_up_on_a_broker_that_hangs(make_bridge, monkeypatch):
    monkeypatch.setattr(setup_broker, "ANSWER_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "does not answer" in doctor(make_bridge(silent.getsockname()[1], LOGIN)).output


@pytest.fixture
def init(tmp_path):
    def init(*options, typed=()):
        chain = ("--chain", "a", "--part", "hd108", "--leds", 4, "--device", "virtual")
        return ledchain(
            *("init", "--config", tmp_path / "new.yaml", "--id", "den", "--max-milliamps", 500),
            *(*chain, *options),
            typed="".join(f"{line}\n" for line in typed),
        )

    return init


def test_init_asks_again_until_the_login_works(init, broker, tmp_path):
    first, second = ("127.0.0.1", broker.port, "den", "hunter3"), ("", "", "", PASSWORD)
    result = init(typed=[*first, "y", *second])
    assert result.status == 0
    assert result.output.index("refused the login") < result.output.index("lets the bridge in")
    assert "hunter" not in result.output
    assert load_config(tmp_path / "new.yaml").mqtt.password == PASSWORD


def test_init_without_questions_writes_only_what_works(init, broker, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("LEDCHAIN_MQTT_PASSWORD", PASSWORD)
    options = ("--yes", "--host", "127.0.0.1", "--port", broker.ports["tls"], "--username", "den")
    assert init(*options, "--ca", folder / "other-ca.pem").status == 1
    assert not (tmp_path / "new.yaml").exists()
    assert init(*options, "--ca", folder / "ca.pem").status == 0
    assert load_config(tmp_path / "new.yaml").mqtt.tls.ca == folder / "ca.pem"
