"""The built image, as an app and under plain Docker, without any capability."""

import os
import re
import signal

from ruamel.yaml import YAML

from tests.support.app import STRIP, assert_secrets_are_kept, save_options
from tests.support.controller import Controller
from tests.support.own_effects import source
from tests.support.processes import ROOT, eventually

RED = {"color": "#ff0000", "brightness": 255, "transition": 0}


def test_the_form_lights_leds_and_edits_outlast_new_options(container, client, tmp_path):
    board = Controller(tmp_path / "port").plug()
    tv = STRIP | {"id": "tv", "leds": "3", "device": os.path.realpath(board.path)}
    save_options(container.data)
    with container.running():
        client.wait("availability", "online")
        client.ask("create_segment", chain="strip", id="left", leds="1-9")
        client.ask("create_segment", chain="strip", id="tip", leds="50-60")
        client.ask("create_zone", id="room", lights=["left"])
        client.ask("update_chain", chain="strip", name="From the card")
        client.set("room", RED)
    client.wait("availability", "offline")

    save_options(container.data, chains=[STRIP | {"leds": "10"}, tv])
    with container.running():
        client.wait("availability", "online")
        eventually(lambda: client.duty("strip").tolist() == [[1, 0, 0]] * 9 + [[0, 0, 0]])
        client.set("tv", RED)
        eventually(lambda: board.pixels == b"\xff\0\0" * 3)
        status = container.run("ledchain", "status", "/data/ledchain.yaml")
        assert re.search(r"From the card.*room", status.stdout, re.DOTALL), status
    board.unplug()
    assert_secrets_are_kept(container.log, container.data, container.config)


def test_it_is_healthy_and_lit_without_broker_or_login(container, client, broker, supervisor):
    save_options(container.data)
    assert not container.is_healthy()
    with container.running():
        client.wait("availability", "online")
        client.set("strip", RED)
    broker.stop()
    supervisor.login = None
    with container.running():
        eventually(lambda: "nothing listens" in container.log)
        assert container.is_healthy()
        client.messages.clear()
        broker.start()
        assert eventually(lambda: client.history("light/strip"))[-1]["state"] == "ON"


def test_a_frozen_app_is_unhealthy(container, client):
    save_options(container.data)
    with container.running() as send:
        client.wait("availability", "online")
        send(signal.SIGSTOP)
        healthy = container.is_healthy()
        send(signal.SIGCONT)
        assert (healthy, container.is_healthy()) == (False, True)


def test_an_own_file_with_an_own_effect_and_a_broker_by_hand(container, client, broker, supervisor):
    (container.config / "effects").mkdir()
    (container.config / "effects/tide.py").write_text(source())
    (path := container.config / "ledchain.yaml").write_text(
        "effects_dir: effects\nchains: {own: {part: apa102, leds: 4, virtual: true}}\n"
    )
    save_options(container.data, use_file=True, mqtt=broker.login)
    with container.running():
        client.wait("availability", "online")
        assert client.set("own", {"effect": "tide"})["effect"].lower() == "tide"
        eventually(lambda: client.duty("own").any())
        client.ask("create_segment", chain="own", id="left", leds="1-2")
    assert ("left:" in path.read_text(), supervisor.asked) == (True, 0)
    assert_secrets_are_kept(container.log, container.data, container.config)


def test_bad_options_end_it_with_the_cause(container):
    save_options(container.data, chains=[STRIP | {"leds": "auto"}])
    result = container.run(*container.image.config["Cmd"])
    assert result.returncode == 2
    assert "The app's options: chains.strip.leds" in result.stderr


def test_plain_docker_as_the_compose_examples_user(container, client, broker, supervisor):
    compose = YAML(typ="safe", pure=True).load(ROOT / "bridge/compose.yaml")
    container.user = compose["services"]["ledchain"]["user"]
    del container.env["SUPERVISOR_TOKEN"]
    container.env["LEDCHAIN_MQTT_PASSWORD"] = broker.password
    (path := container.config / "ledchain.yaml").write_text(
        f"id: den\nmqtt: addons@127.0.0.1:{broker.port}\n"
        "chains: {own: {part: apa102, leds: 4, virtual: true}}\n"
    )
    for each in (container.data, container.config, path):
        os.chown(each, *map(int, container.user.split(":")))
    with container.running():
        client.wait("availability", "online")
        client.ask("create_segment", chain="own", id="left", leds="1-2")
        client.set("left", RED)
        assert container.is_healthy()
    assert (container.data / "state/den.state.json").stat().st_uid == 1000
    assert supervisor.asked == 0


def test_the_libraries_for_spi_and_gpio_load(container):
    result = container.run("/opt/ledchain/bin/python", "-c", "import gpiod, periphery")
    assert result.returncode == 0, result.stderr
