"""Real brokers that refuse a subscription or a large message, or have a home-made CA."""

import json
import signal
import socket
import ssl
import subprocess
from pathlib import Path

import pytest

from ledchain.config.loader import parse_config
from ledchain.config.model import TlsConfig
from ledchain.config.tls import tls_context
from ledchain.mqtt.api import subscriptions_of
from tests.support.cli import ledchain
from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto, eventually

SHELF = "shelf: {part: apa102, leds: 2, virtual: {}, transition: 0}"


def problems(client):
    return {x["code"]: x["detail"] for x in (client.latest("status") or {}).get("problems", ())}


def stairs(chains, segments):
    def chain(name):
        parts = {f"{name}{n}": {"leds": n} for n in range(1, segments + 1)}
        return json.dumps({"part": "apa102", "leds": segments, "virtual": {}, "segments": parts})

    return "\n".join(f"{name}: {chain(name)}" for name in chains)


def refusing(folder, denied):
    """Mosquitto's dynamic security, which answers a forbidden subscription with 0x80."""
    (plugin, *_) = (
        x
        for depth in ("", "*/")
        for x in Path("/usr").glob(f"lib*/{depth}mosquitto_dynamic_security.so")
    )
    config = parse_config(f"{{id: den, chains: {{{SHELF}}}}}")
    allowed = {"#", *subscriptions_of(config)} - {denied}
    acls = [{"acltype": "subscribeLiteral", "topic": x, "allow": True} for x in allowed]
    acls.append({"acltype": "publishClientSend", "topic": "$CONTROL/#", "allow": True})
    kinds = ("publishClientSend", "publishClientReceive", "unsubscribe")
    settings = {
        "defaultACLAccess": dict.fromkeys(kinds, True) | {"subscribe": False},
        "anonymousGroup": "all",
        "clients": [],
        "groups": [{"groupname": "all", "roles": [{"rolename": "limited"}]}],
        "roles": [{"rolename": "limited", "acls": acls}],
    }
    (folder / "security.json").write_text(json.dumps(settings))
    options = f"plugin {plugin}\nplugin_opt_config_file {folder}/security.json"
    return Mosquitto(folder, f"allow_anonymous true\n{options}")


@pytest.mark.parametrize(
    ("topic", "availability"), [("light/+/set", "offline"), ("request/+", "online")]
)
def test_a_refused_subscription_is_logged_reported_and_found_by_doctor(
    tmp_path, topic, availability
):
    topic = f"ledchain/den/{topic}"
    with (
        refusing(tmp_path, topic) as broker,
        Client(broker.port) as client,
        BridgeProcess(tmp_path, broker.port, SHELF) as bridge,
    ):
        assert topic in eventually(lambda: problems(client).get("subscription_refused"))
        client.wait("availability", availability)
        assert client.history("availability") == [availability]
        assert topic in bridge.log
        doctor = ledchain("doctor", "--config", bridge.config_path, "--root", tmp_path)
        assert (doctor.status, f"subscriptions to {topic}:" in doctor.output) == (1, True)

        # A change of the default, unlike one of a role, disconnects no client.
        acls = [{"acltype": "subscribe", "allow": True}]
        allow = {"commands": [{"command": "setDefaultACLAccess", "acls": acls}]}
        client.publish("/$CONTROL/dynamic-security/v1", allow)
        eventually(lambda: not problems(client))
        client.wait("availability", "online")
        assert bridge.log.count("Connected to") == 1


def test_an_acl_that_withholds_commands_is_logged_reported_and_found_by_doctor(tmp_path):
    (tmp_path / "acl").write_text("topic write #\ntopic read ledchain/den/status\n")
    with (
        Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker,
        Client(broker.port) as client,
        BridgeProcess(tmp_path, broker.port, SHELF) as bridge,
    ):
        assert "ACL" in eventually(lambda: problems(client).get("subscription_refused"))
        assert "If commands do nothing" in bridge.log
        doctor = ledchain("doctor", "--config", bridge.config_path, "--root", tmp_path)
        assert "readwrite ledchain/den/#" in doctor.output


def test_a_refused_topic_that_the_bridge_can_do_without_is_only_logged(tmp_path):
    with (
        refusing(tmp_path, "homeassistant/status") as broker,
        Client(broker.port) as client,
        BridgeProcess(tmp_path, broker.port, SHELF, mqtt="discovery: 'off'") as bridge,
    ):
        client.wait("availability", "online")
        assert "homeassistant/status" in bridge.log
        assert not problems(client)
        doctor = ledchain("doctor", "--config", bridge.config_path, "--root", tmp_path)
        assert "lets the bridge in" in doctor.output


def test_a_very_small_limit_is_found_too(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 10240") as broker,
        Client(broker.port) as client,
        BridgeProcess(tmp_path, broker.port, stairs("a", 8)),
    ):
        eventually(lambda: problems(client).get("message_too_large"))
        eventually(lambda: client.latest("availability") == "online")


def test_a_large_bridge_works_within_256_kib(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 262144") as broker,
        Client(broker.port) as client,
        BridgeProcess(tmp_path, broker.port, stairs("ab", 180)),
    ):
        client.wait("availability", "online")
        assert client.set("b180", "ON")["state"] == "ON"
        config = client.latest("/homeassistant/device/ledchain_den_chain_b/config")
        assert "light_b180" in config["components"]
        assert list(client.latest("chain/b/native").values()) == [config]
        assert (client.history("availability"), problems(client)) == (["online"], {})


def test_a_message_that_is_still_too_large_is_named_and_the_rest_works(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 50000") as broker:
        chains = f"{stairs('a', 60)}\n{SHELF}"
        with Client(broker.port) as client, BridgeProcess(tmp_path, broker.port, chains) as bridge:
            eventually(lambda: "and 1 more" in problems(client).get("message_too_large", ""))
            client.wait("availability", "online")
            detail = problems(client)["message_too_large"]
            assert "bytes of homeassistant/device/ledchain_den_chain_a/config" in detail
            assert "does its ACL" not in bridge.log
            losses = bridge.log.count("Connected to")
            assert client.set("a60", "ON")["state"] == "ON"
            assert client.latest("/homeassistant/device/ledchain_den_chain_shelf/config")
            assert bridge.log.count("Connected to") == losses

            broker.stop()
            broker.configure("allow_anonymous true")
            broker.start()
            eventually(lambda: client.latest("/homeassistant/device/ledchain_den_chain_a/config"))
            eventually(lambda: not problems(client))


@pytest.fixture
def home_made(tmp_path):
    """A CA without keyUsage, and certificates that it has signed."""

    def openssl(line):
        subprocess.run(["openssl", *line.split()], cwd=tmp_path, check=True, capture_output=True)

    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    for ca in ("ca", "other-ca"):
        openssl(f"req -x509 {new_key} -subj /CN={ca} -keyout {ca}.key -out {ca}.pem")
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    openssl(f"req {new_key} -subj /CN=broker -keyout broker.key -out broker.csr")
    openssl("x509 -req -in broker.csr -CA ca.pem -CAkey ca.key -extfile names -out broker.pem")
    files = f"certfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    with Mosquitto(tmp_path, f"allow_anonymous true\n{files}") as broker:
        yield broker


def test_a_home_made_ca_is_trusted_when_named_and_names_are_still_verified(
    home_made, tmp_path, monkeypatch
):
    default = ssl.create_default_context

    def as_in_python_313(**options):
        context = default(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    def shake_hands(ca, name="127.0.0.1"):
        with socket.create_connection(("127.0.0.1", home_made.port)) as link:
            context = tls_context(TlsConfig(ca=tmp_path / ca))
            with context.wrap_socket(link, server_hostname=name) as secured:
                return secured.version()

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_313)
    assert shake_hands("ca.pem").startswith("TLS")
    for wrong in (("other-ca.pem",), ("ca.pem", "broker.example")):
        with pytest.raises(ssl.SSLCertVerificationError):
            shake_hands(*wrong)


def test_a_reload_reads_the_certificates_again(home_made, tmp_path):
    ca = tmp_path / "ca.pem"
    context = tls_context(TlsConfig(ca=ca))
    bridge = BridgeProcess(tmp_path, home_made.port, SHELF, mqtt=f"tls: {{ca: {ca}}}")
    with (
        Client(home_made.port, prepare=lambda paho: paho.tls_set_context(context)) as client,
        bridge,
    ):
        client.wait("availability", "online")
        good = ca.read_text()
        ca.write_text("junk")
        assert "mqtt.tls.ca" in client.request("reload")["error"]
        ca.write_text(good + (tmp_path / "other-ca.pem").read_text())
        assert client.ask("reload") == {"restart_required": []}
        eventually(lambda: client.history("availability") == ["online", "offline", "online"])
        ca.write_text(good)
        bridge.process.send_signal(signal.SIGHUP)
        eventually(lambda: bridge.log.count("Connected to") == 3)
        eventually(lambda: not problems(client))
