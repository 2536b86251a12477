"""`status`, `set`, `backup` and `restore`, with one broker and one bridge for all.

The bridge's login has the ACL that docs/security.md gives.
"""

import json
import os
import pty
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import pairwise
from types import SimpleNamespace

import pytest

from ledchain.admin.client.bridge import reach
from ledchain.config.loader import load_config
from ledchain.light.commands.parsing import COMMAND_KEYS, PERCENT_KEYS
from tests.support.cli import ledchain
from tests.support.client import Client
from tests.support.own_effects import source
from tests.support.processes import ROOT, BridgeProcess, Mosquitto, Process, eventually, free_port

CHAINS = """
shelf: {part: sk9822, leds: 6, virtual: true, transition: 0, segments: {left: 1-3, right: 4-6}}
dash: {name: "[red]:smile:[/b]", part: everlight-el3534, leds: 8, virtual: {}, health_seconds: 0.2}
gone: {name: "👩\u200d🍳\u3000棚", part: apa102, leds: 2, spi: FOLDER/spidev9.9}
"""
TOP = """
zones: {ceiling: {lights: [left, dash]}}
palettes: {festive: [red, green]}
effects_dir: effects
"""
OTHER_LOGINS = """
user den
topic readwrite homeassistant/device/+/config
user test
topic readwrite #
user blind
topic write ledchain/den/#
user no_answers
topic readwrite ledchain/den/#
topic deny ledchain/den/response/#
user no_health
topic readwrite ledchain/den/#
topic deny ledchain/den/chain/#
user no_requests
topic read ledchain/den/#
topic write ledchain/den/light/#
"""
PAGE = (ROOT / "docs/command-line.md").read_text()
PATIENT = ("--timeout", 60)


@pytest.fixture(scope="module")
def den(tmp_path_factory):
    folder = tmp_path_factory.mktemp("den")
    acl = re.search(r"# acl\n(.*?)```", (ROOT / "docs/security.md").read_text(), re.DOTALL)[1]
    (folder / "acl").write_text(acl := acl + OTHER_LOGINS)
    users = dict.fromkeys(re.findall(r"^user (\w+)", acl, re.MULTILINE))
    (passwords := folder / "passwords").write_text("".join(f"{x}:hunter2\n" for x in users))
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True)
    (folder / "effects").mkdir()
    (folder / "effects/tide.py").write_text(source())
    with Mosquitto(folder, f"password_file {passwords}\nacl_file {folder}/acl") as broker:
        chains, login = CHAINS.replace("FOLDER", str(folder)), "username: den, password: hunter2"
        with (
            BridgeProcess(folder, broker.port, chains, top=TOP, mqtt=login) as bridge,
            Client(broker.port, prepare=lambda x: x.username_pw_set("test", "hunter2")) as client,
        ):
            client.wait("availability", "online")
            client.wait("chain/gone/availability", "offline")
            client.wait("chain/dash/availability", "online")
            client.set("ceiling", "blue")
            client.ask("save_preset", light="ceiling", name="Movie night")
            yield SimpleNamespace(
                broker=broker,
                bridge=bridge,
                client=client,
                config=bridge.config_path,
                run=lambda *words: ledchain(*words, "-c", bridge.config_path),
            )


@pytest.fixture
def variant(den, tmp_path):
    """The bridge's config with a piece replaced, as it would be on another machine."""

    def write(old="", new=""):
        text = den.config.read_text().replace(str(den.bridge.state_dir), str(tmp_path / "state"))
        (path := tmp_path / "variant.yaml").write_text(text.replace(old, new))
        return path

    return write


@contextmanager
def restarting(den):
    den.bridge.stop()
    den.client.wait("availability", "offline")
    try:
        yield
    finally:
        den.bridge.start()
        den.client.wait("availability", "online")


def test_set_reaches_the_leds_and_leaves_the_bridges_connection_alone(den):
    announcements = den.client.history("availability")
    outcome = den.run("set", "shelf", "on", "--brightness", "40%", "--color", "orange", *PATIENT)
    assert (outcome.status, outcome.output) == (0, "shelf: on, 40%, #ffa500\n")
    eventually(lambda: ((duty := den.client.duty("shelf"))[:, 0] > duty[:, 1]).all())
    state = json.loads(ledchain("set", "left", den.config, "--kelvin", "2700K", "--json").output)
    assert (state["color_temp"], state["brightness"]) == (2700, 102)
    assert den.client.history("availability") == announcements
    assert den.bridge.log.count("Connected to") == 1


def test_the_examples_of_the_docs_are_carried_out(den):
    examples = re.findall(r"^ledchain (set .*)", PAGE, re.MULTILINE)
    answers = [den.run(*shlex.split(example), *PATIENT).output for example in examples]
    expected = ("#ffa500", "2700 K, until 2", "fire, palette ocean", "30%", "Movie night", ": off")
    for answer, piece in zip(answers, expected, strict=True):
        assert piece in answer


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("left red", "#ff0000"),
        ("left on light blue 12.5%", "on, 13%, #add8e6"),
        ("left 255 120 0 50%", "50%, #ff7800"),
        ("left 2700K", "2700 K"),
        ("left Warm white", "3000 K"),
        ("left Fire --speed 70", "fire"),
        ("ceiling movie night", "Movie night"),
        ("left on --transition 2000", "Warning: --transition is in seconds: write 2000ms"),
    ],
)
def test_set_takes_plain_words(den, words, shown):
    outcome = ledchain("set", *words.split(), den.config, *PATIENT)
    den.run("set", "shelf", "--effect", "off", "--transition", 0, *PATIENT)
    assert outcome.status == 0
    assert shown in outcome.output


def test_set_takes_a_signed_word_for_a_step(den):
    answers = [den.run("set", "left", word, *PATIENT).output for word in ("40%", "+20%", "-40%")]
    assert [re.search(r"\d+%", answer)[0] for answer in answers] == ["40%", "60%", "20%"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("left ornage", "did you mean orange?"),
        ("left on rainbw", "word 2 after the light is not understood: did you mean rainbow?"),
        ("left 50", "as in 50% or 2700K"),
        ("left 10min", "--on-time"),
        ("left sideways", "expected on, off, toggle, a colour"),
        ("left red blue", "color is given twice"),
        ("left red --color blue", "color is given twice"),
        ("left on a.yaml b.yaml", "name the config file once"),
        ("celing movie night", 'did you mean "ceiling"?'),
        ("light.den_left on", "did you mean left?"),
    ],
)
def test_set_explains_a_word_that_it_cannot_take(den, words, said):
    outcome = den.run("set", *words.split(), *PATIENT)
    assert outcome.status != 0
    assert said in outcome.output


def test_set_has_every_key_of_a_command():
    options = set(re.findall(r"--([\w-]+)", ledchain("set", "--help").output))
    keys = set(COMMAND_KEYS) - {"state", "color_mode", "off_at", *PERCENT_KEYS}
    assert {key.replace("_", "-") for key in keys} <= options


def test_set_takes_a_colour_as_json(den):
    assert "#00ff00" in den.run("set", "left", "--color", '{"h": 120, "s": 100}', *PATIENT).output
    assert "color must be" in den.run("set", "left", "--color", "{h", *PATIENT).output


def test_times_are_local(den, monkeypatch):
    started = datetime.fromisoformat(den.client.latest("status")["started"])
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "EAST-9")
            time.tzset()
            text = den.run("status", *PATIENT).output
    finally:
        time.tzset()
    assert f"since {started + timedelta(hours=9):%Y-%m-%d %H:%M:%S}\n" in text


def test_a_mistake_in_the_config_does_not_cut_the_bridge_off(variant):
    outcome = ledchain("set", "left", "off", variant("leds: 6", "leds: six"), *PATIENT)
    assert outcome.status == 0
    assert re.search(r"Warning: .*chains\.shelf\.leds.*\nleft: off", outcome.output)
    assert ledchain("status", variant("leds: 6", "leds: six"), *PATIENT).status == 0
    for mistake in (("username:", "usrname:"), ("id: den", "idd: den")):
        assert ledchain("status", variant(*mistake)).status == 2


def test_an_answer_for_another_client_is_ignored(den):
    with reach(load_config(den.config), 60) as bridge:
        bridge.ask("set", {"light": "left", "brightness": 10})
        bridge.link.publish("request/set", {"light": "left", "brightness": 20, "transaction": 1})
        assert bridge.ask("set", {"light": "left", "brightness": 30})["brightness"] == 30


def test_a_bridge_with_another_api_is_refused(den):
    real = den.client.latest("info")
    try:
        den.client.publish("info", real | {"api": 2}, retain=True)
        den.client.wait("info", api=2)
        assert "another version" in den.run("set", "left", "on", *PATIENT).output
    finally:
        den.client.publish("info", real, retain=True)
        den.client.wait("info", api=1)


def test_set_gives_the_bridges_refusal_and_warns_of_an_offline_chain(den):
    for words, status, message in [
        ("shlef on", 1, "shelf"),
        ("shelf --brightness 300", 1, "brightness must be"),
        ("shelf", 2, "say what to do"),
        ("gone on", 0, "Chain gone is offline"),
    ]:
        outcome = den.run("set", *words.split(), *PATIENT)
        assert outcome.status == status
        assert message in outcome.output


def test_status_shows_chains_lights_and_problems(den):
    den.client.set("right", {"color": "red", "brightness": 255})
    den.client.ask("fault", chain="dash", fault="cut", after=5)
    den.client.wait("chain/dash/health", problem="cut")
    text = den.run("status", *PATIENT).output
    status = json.loads(den.run("status", "--json", *PATIENT).output)
    den.client.ask("fault", chain="dash", fault="repair")

    assert "Problem with chain dash: chain ends after LED 5 of 8 (cut)" in text
    assert re.search(r"^right +\w.* segment +on, 100%, #ff0000", text, re.MULTILINE)
    assert re.search(r"^gone +apa102 +2 +offline, device_missing", text, re.MULTILINE)
    assert re.search(r"^ceiling +Ceiling +zone", text, re.MULTILINE)
    assert "[red]:smile:[/b]" in text
    assert "👩\u200d🍳\u3000棚" in text
    assert " \n" not in text
    problems = [(x["chain"], x["code"]) for x in status["problems"]]
    assert problems == [("dash", "cut"), ("gone", "device_missing")]
    assert status["lights"]["right"]["state"] == den.client.latest("light/right")
    assert "Movie night" in status["lights"]["ceiling"]["presets"]
    assert [chain["online"] for chain in status["chains"].values()] == [True, True, False]


def test_what_is_published_stays_text(den):
    real = den.client.latest("status")
    try:
        problem = {"code": "x", "detail": "\x1b]0;title\x07\x9b2J\u202e[blink]\n"}
        den.client.publish("status", real | {"problems": [problem]}, retain=True)
        den.client.wait("status", problems=[problem])
        assert r"\x1b]0;title\x07\x9b2J\u202e[blink]\n" in den.run("status", *PATIENT).output
        assert den.run("status", "--json", *PATIENT).output.strip().isprintable()
        den.client.publish("status", real | {"problems": 5}, retain=True)
        den.client.wait("status", problems=5)
        assert "cannot be read" in den.run("status", *PATIENT).output
    finally:
        den.client.publish("status", real, retain=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hunter2", "wrong", "refused the login: check username and password"),
        ("hunter2", "'hunter2 '", "under mqtt; the password ends with a space"),
        ("username: den, password: hunter2", "", "wants a login"),
        ("username: den", "username: blind", "withholds the topics of the bridge den: in the"),
        (
            "username: den",
            "username: no_answers",
            "withholds ledchain/den/request/set or its answer",
        ),
        ("username: den", "username: no_requests", "ledchain/den/request/set"),
    ],
)
def test_a_refusal_of_the_broker_is_named(variant, old, new, message):
    outcome = ledchain("set", "left", "on", "-c", variant(old, new), "--timeout", 0.7)
    assert outcome.status == 1
    assert message in outcome.output
    assert "hunter2" not in outcome.output


def test_withheld_health_is_not_taken_for_good_health(variant):
    text = ledchain("status", variant("username: den", "username: no_health"), *PATIENT).output
    assert "nothing on ledchain/den/chain/shelf/health and 2 more topics" in text
    assert re.search(r"^dash .* 8 +unknown", text, re.MULTILINE)


def test_a_missing_broker_and_an_unknown_bridge_are_told_apart(den, variant):
    no_broker = variant(f"port: {den.broker.port}", f"port: {free_port()}")
    assert "is the broker running?" in ledchain("status", no_broker, "--watch").output
    (path := variant("id: den", "id: hall")).write_text(
        path.read_text().replace("me: den", "me: test")
    )
    assert re.search(
        "hall is not running .* does not know that id", ledchain("status", path).output
    )


def test_a_frozen_bridge_is_not_taken_for_running(den):
    den.bridge.process.send_signal(signal.SIGSTOP)
    try:
        outcome = den.run("status", "--timeout", 0.7)
    finally:
        den.bridge.process.send_signal(signal.SIGCONT)
    assert outcome.status == 1
    assert "den has not answered" in outcome.output


def test_the_services_password_is_found(variant, tmp_path):
    (tmp_path / "etc/default").mkdir(parents=True)
    (tmp_path / "etc/ledchain").mkdir()
    (tmp_path / "etc/default/ledchain").write_text('# ours\nLEDCHAIN_MQTT_PASSWORD="hunter2"\n')
    path = variant(", password: hunter2", "")
    assert "has no password" in ledchain("status", path, "--root", tmp_path).output
    path = path.rename(tmp_path / "etc/ledchain/config.yaml")
    assert ledchain("status", path, "--root", tmp_path, *PATIENT).status == 0


def test_watch_into_a_pipe_prints_only_news(den, tmp_path):
    den.client.set("left", {"effect": "rainbow", "brightness": 255})
    command = [sys.executable, "-m", "ledchain", "status", den.config, "--watch", *PATIENT]
    with Process(command, tmp_path / "watch.log") as watch:
        eventually(lambda: "showing rainbow" in watch.log)
        den.client.set("left", {"effect": "comet"})
        eventually(lambda: "showing comet" in watch.log)
    views = watch.log.split("Den (den)")
    assert "█" not in watch.log
    assert all(one != other for one, other in pairwise(views))


def test_watch_draws_the_leds_in_a_terminal_until_interrupted(den):
    den.client.set("left", {"color": "red", "brightness": 255, "effect": "off"})
    den.client.set("right", "OFF")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ledchain", "status", den.config, "--watch", "--timeout=60"]
    env = os.environ | {"TERM": "xterm", "COLORTERM": "truecolor", "PYTHONUTF8": "1"}
    env.pop("NO_COLOR", None)
    command = ["env", "--default-signal=INT", *command]  # a background job inherits it as ignored
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=env) as watch:

        def read_until(pattern):
            screen = b""
            while not re.search(pattern.encode(), screen):
                screen += os.read(ours, 65_536)

        try:
            os.close(theirs)
            read_until(r"38;2;255;0;0m█.{0,90}·")
            den.client.set("right", {"color": "blue", "brightness": 255})
            read_until(r"38;2;0;0;255m█")
            watch.send_signal(signal.SIGINT)
            read_until(r"\x1b\[\?25h")  # the cursor is back
            assert watch.wait() == 0
        finally:
            watch.kill()
            os.close(ours)


def test_a_restore_brings_a_running_bridge_back_as_it_was(den, tmp_path):
    client, backup = den.client, tmp_path / "den.zip"
    client.set("right", {"color": "lime", "brightness": 77})
    state_file = den.bridge.state_dir / "den.state.json"
    eventually(lambda: json.loads(state_file.read_text())["lights"]["right"]["brightness"] == 77)
    assert den.run("backup", backup).status == 0
    client.set("right", "OFF")
    client.ask("delete_preset", light="ceiling", name="Movie night")
    client.ask("create_zone", id="later", lights=["right"])
    client.wait("light/later", state="OFF")
    assert "already running" in den.run("restore", backup).output
    assert "later" in den.config.read_text()

    command = [sys.executable, "-m", "ledchain", "status", den.config, "--watch", "--json"]
    with Process([*command, *PATIENT], tmp_path / "watch.log") as watch:
        eventually(lambda: '"later"' in watch.log)
        with restarting(den):
            assert "den is not running" in den.run("set", "left", "on").output
            assert den.run("restore", backup).status == 0
        client.wait("light/right", state="ON", brightness=77)
        eventually(lambda: '"online": true' in watch.log.partition('"error"')[2])
    assert "Movie night" in client.latest("info")["presets"]["ceiling"]
    eventually(lambda: client.latest("light/later") is None)
    eventually(lambda: den.client.duty("shelf")[3:, 1].all())
