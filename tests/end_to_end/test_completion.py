"""Tab completion, with one broker and one bridge for all.

Scripts that are already installed call `completion SHELL --line --word` as `complete` does here.
"""

import os
import pty
import re
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ledchain.admin.install.versions import COMPLETIONS
from ledchain.cli import suggestions
from ledchain.cli.completion import completion_file
from tests.support.cli import ledchain
from tests.support.client import Client
from tests.support.own_effects import source
from tests.support.processes import ROOT, BridgeProcess, Mosquitto, eventually

CHAINS = """
shelf: {part: sk9822, leds: 6, virtual: true, segments: {left: 1-3, right: 4-6}}
dash: {part: apa102, leds: 8, virtual: true}
"""
TOP = """
zones: {ceiling: {lights: [left, dash]}}
palettes: {festive: [red, green]}
effects_dir: effects
"""
PAGE = (ROOT / "docs/command-line.md").read_text()
ODD_PRESET = 'Late: Tom\'s, "dim"! 👩\u200d🍳'
SHELLS = {
    "bash": ("bash --norc -i", ""),
    "zsh": ("zsh -f -i", "autoload compinit; compinit -u -D; "),
    "fish": ("fish --no-config -i", ""),
}
FIND_INSTALLED = {
    "bash": "source shell/ledchain; ",
    "zsh": "fpath=(~/shell $fpath); ",
    "fish": "set fish_complete_path ~/shell; ",
}


@pytest.fixture(scope="module")
def den(tmp_path_factory):
    folder = tmp_path_factory.mktemp("den")
    (folder / "effects").mkdir()
    (folder / "effects/tide.py").write_text(source())
    with (
        Mosquitto(folder) as broker,
        BridgeProcess(folder, broker.port, CHAINS, top=TOP) as bridge,
        Client(broker.port) as client,
    ):
        client.wait("availability", "online")
        client.set("ceiling", "blue")
        client.ask("save_preset", light="ceiling", name="Movie night")
        client.ask("save_preset", light="ceiling", name="$(touch x)")
        client.set("right", "red")
        client.ask("save_preset", light="right", name=ODD_PRESET)
        eventually(lambda: "right" in client.latest("info")["presets"])
        yield SimpleNamespace(broker=broker, config=bridge.config_path, state_dir=bridge.state_dir)


def complete(line, shell="fish", *options):
    outcome = ledchain("completion", shell, f"--line=ledchain {line}", *options)
    assert outcome.status == 0
    return outcome.output.splitlines()[1:]


def test_a_plain_config_is_completed_as_a_file():
    assert ledchain("completion", "fish", "--line=ledchain status con").output == "files\n"


def test_names_are_completed_from_the_bridge(den, monkeypatch):
    monkeypatch.setattr(suggestions, "BROKER_SECONDS", 60)
    config = den.config.with_name("bare.yaml")  # whose files cannot tell
    config.write_text(den.config.read_text().replace(TOP, "").replace(str(den.state_dir), "none"))
    assert complete("st") == ["status"]
    assert complete(f"set -c {config} ce") == ["ceiling"]
    assert complete(f"set -c {config} left o") == ["on", "off"]
    assert complete(f"set left -c {config} --effect ti") == ["tide"]
    assert complete(f"set left on {config} --palette fe") == ["festive"]
    presets = complete(f"set ceiling -c {config} --preset ")
    assert presets == ["Movie night", "$(touch x)"]
    assert complete(f"set left -c {config} --preset ") == []


def test_completion_does_not_wait_for_a_silent_broker(den, monkeypatch):
    monkeypatch.setattr(suggestions, "BROKER_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = f"port: {den.broker.port}", f"port: {silent.getsockname()[1]}"
        config = den.config.with_name("silent.yaml")
        config.write_text(den.config.read_text().replace(*ports))
        lights = complete(f"set -c {config} ")
        assert sorted(lights) == ["ceiling", "dash", "left", "right", "shelf"]
        assert complete(f"set ceiling -c {config} --preset mo") == ["Movie night"]
        assert complete(f"set left -c {config} --effect ti") == ["tide"]
        assert complete(f"set left -c {config} --palette fe") == ["festive"]
    assert complete("set left -c none.yaml --effect rainb") == ["rainbow"]


def test_effects_are_completed_for_the_preview(den):
    assert complete(f"effects -c {den.config} ti") == ["tide"]
    assert complete(f"effects {den.config} tide --palette fe") == ["festive"]
    assert ledchain("completion", "fish", "--line=ledchain effects ./ti").output == "files\n"


@pytest.mark.parametrize(
    ("typed", "word"),
    [("L", "L"), ("'", ""), ('"La', "La"), ("Late:\\ T", "\\ T"), ("Late:", ":"), ("'La", "'La")],
)
def test_bash_gets_a_name_that_it_reads_back_unchanged(den, typed, word):
    """`word` is what bash replaces. The last two are as `sudo`'s completion passes them."""
    (offer,) = complete(f"set right -c {den.config} --preset {typed}", "bash", f"--word={word}")
    kept = typed.removesuffix(word.lstrip(":'"))
    script = f"set -H -o history\nprintf %s {kept}{offer}"
    assert subprocess.check_output("bash", input=script, text=True) == ODD_PRESET


@pytest.mark.parametrize("installed", [False, True], ids=["by hand", "installed"])
@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes_in_a_real_shell(den, tmp_path, shell, installed):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    # This `ledchain` records the completed command instead of running it.
    (program := tmp_path / "ledchain").write_text(
        '#!/bin/sh\nif [ "$1" = set ]; then printf "%s\\n" "$@" > part; mv part words\n'
        f'else exec {sys.executable} -m ledchain "$@"; fi'
    )
    program.chmod(0o755)
    (tmp_path / "my.yaml").symlink_to(den.config)
    command, prepare = SHELLS[shell]
    row = re.search(rf"^\| {shell} \| `(.*?)`", PAGE, re.MULTILINE)[1].replace("\\|", "|")
    if installed:
        (tmp_path / "shell").mkdir()
        (tmp_path / "shell" / COMPLETIONS[shell].name).write_text(completion_file(shell))
        prepare, row = FIND_INSTALLED[shell] + prepare, ""
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    env |= {"TERM": "dumb", "LC_ALL": "C.UTF-8"}
    (tmp_path / ".local/share/fish/generated_completions").mkdir(parents=True)  # or it makes them
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(
        ["setsid", "--ctty", *command.split()], cwd=tmp_path, env=env, **streams
    ) as process:
        try:
            keys = "ledchain set --config=my.y\t right --palette=fes\t --preset Late:\t"
            os.write(ours, f"{prepare}{row}\n{keys}\n".encode())
            eventually((tmp_path / "words").exists)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    words = (tmp_path / "words").read_text().splitlines()
    assert words[1:] == ["--config=my.yaml", "right", "--palette=festive", "--preset", ODD_PRESET]
