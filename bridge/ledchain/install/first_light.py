"""The installer's last step: lights the LEDs, or says what must happen first."""

import os
import shlex
import subprocess
import sys
import time

from ledchain.config.model import Config
from ledchain.errors import LedchainError
from ledchain.install import running
from ledchain.install.undo import say
from ledchain.parts import Protocol
from ledchain.setup.unit import CONFIG_PATH

PATTERN_SECONDS = 1.5
CHAIN_START_SECONDS = 10.0


def command_line(config: Config, words: str) -> str:
    """A `ledchain` command for this config, as the user would type it."""
    option = "" if config.path == CONFIG_PATH else f" --config {shlex.quote(str(config.path))}"
    return f"sudo ledchain {words}{option}"


def show_patterns(config: Config) -> None:
    """Light each chain with `identify`'s patterns, which need no broker and no service."""
    variables = os.environ | {"STATE_DIRECTORY": str(config.state_dir)}  # as the service has it
    for chain in config.chains:
        say(f"Chain {chain.id} now shows red, green, blue and a ruler.")
        words = ["identify", chain.id, f"--config={config.path}", f"--seconds={PATTERN_SECONDS}"]
        command = [sys.executable, "-P", "-m", "ledchain", *words]
        if subprocess.run(
            command, env=variables, stdout=subprocess.DEVNULL, check=False
        ).returncode:
            say(f"That did not work. `{command_line(config, 'doctor')}` looks for the cause.")


def report(config: Config, *, turn_on: bool, dimmed: bool) -> None:
    """Say of each chain whether it is online. With `turn_on`, light them first."""
    try:
        if turn_on:
            running.turn_on(config, dimmed=dimmed)
        deadline = time.monotonic() + CHAIN_START_SECONDS
        while any((problems := running.chain_problems(config)).values()):
            if time.monotonic() >= deadline:
                break
            time.sleep(1)
    except LedchainError as error:
        say(f"The service runs, but cannot be reached over MQTT: {error}")
        return
    for id_, problem in problems.items():
        state = "should now be lit" if turn_on else "is online"
        say(f"Chain {id_} is offline: {problem}" if problem else f"Chain {id_} {state}.")
    if any(problems.values()):
        say(f"`{command_line(config, 'doctor')}` looks for the cause.")
    elif turn_on:
        iseled = config.chains[0].part.protocol is Protocol.ISELED
        test = f"{'selftest' if iseled else 'identify'} {config.chains[0].id}"
        say(
            "Home Assistant finds the lights through its MQTT integration.\n"
            f"  To turn one off:  {command_line(config, f'set {config.chains[0].id} off')}\n"
            f"  If it is dark:    {command_line(config, 'doctor')}\n"
            "  If it looks odd:  sudo systemctl stop ledchain\n"
            f"                    {command_line(config, test)}\n"
            "                    sudo systemctl start ledchain"
        )


def announce_reboot(config: Config, *, has_service: bool) -> None:
    """Say that a reboot comes first, and how to get a light afterwards."""
    say("The boot settings take effect after a reboot:\n  sudo reboot")
    if has_service:
        say("The bridge then starts by itself, and its lights appear in Home Assistant.")
    light = f"set {config.chains[0].id} on --brightness {running.FIRST_BRIGHTNESS}"
    say(f"To turn the LEDs on after the reboot:\n  {command_line(config, light)}")
    say(f"If they stay dark:\n  {command_line(config, 'doctor')}")
