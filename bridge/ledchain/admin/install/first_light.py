"""The installer's last step: lights the LEDs, or says what must happen first."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Collection

from msgspec.structs import replace

from ledchain.admin.client.checkup import chain_problems
from ledchain.admin.install.undo import say
from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.config.model import Config
from ledchain.light.state import LightState
from ledchain.parts import Protocol
from ledchain.storage.carrying import layout_of
from ledchain.storage.store import Store
from ledchain.util.errors import LedchainError

PATTERN_SECONDS = 1.5
CHAIN_START_SECONDS = 10.0
_FIRST_LEVEL = 77  # 30 %, as the supply and the wiring are still untried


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


def save_as_on(config: Config, chain_ids: Collection[str]) -> None:
    """Save these chains as on, so that they light as soon as they can, with or without a broker.

    The bridge must not be running. A light that has never been set starts dimmed.
    """
    store = Store(config)
    store.carry(layout_of(config))
    lights = dict(store.saved.lights)
    for chain in (x for x in config.chains if x.id in chain_ids):
        unset = LightState(kelvin=chain.initial_kelvin)
        for light in chain.segments or (chain,):
            state = lights.get(light.id, unset)
            level = _FIRST_LEVEL if state == unset else state.brightness
            lights[light.id] = replace(state, on=True, brightness=level, timer=None)
    store.update(lights=lights)
    store.stop()


def report_chains(config: Config, lit: Collection[str]) -> None:
    """Say of each chain whether it is online. `lit` are those that were saved as on."""
    try:
        deadline = time.monotonic() + CHAIN_START_SECONDS
        while any((problems := _problems(config)).values()):
            if time.monotonic() >= deadline:
                break
            time.sleep(1)
    except LedchainError as error:
        say(f"The service runs, but cannot be reached over MQTT: {error}")
        return
    for id_, problem in problems.items():
        state = "should now be lit" if id_ in lit else "is online"
        say(f"Chain {id_} is offline: {problem}" if problem else f"Chain {id_} {state}.")
    if any(problems.values()):
        say(f"`{command_line(config, 'doctor')}` looks for the cause.")
    elif first := next((chain for chain in config.chains if chain.id in lit), None):
        test = f"{'selftest' if first.part.protocol is Protocol.ISELED else 'identify'} {first.id}"
        say(
            "Home Assistant finds the lights through its MQTT integration.\n"
            f"  To turn one off:  {command_line(config, f'set {first.id} off')}\n"
            f"  If it is dark:    {command_line(config, 'doctor')}\n"
            "  If it looks odd:  sudo systemctl stop ledchain\n"
            f"                    {command_line(config, test)}\n"
            "                    sudo systemctl start ledchain"
        )


def _problems(config: Config) -> dict[str, str | None]:
    ids = {chain.id for chain in config.chains}
    return {id_: x for id_, x in chain_problems(config).items() if id_ in ids}


def announce_reboot(config: Config, *, has_service: bool, lit: Collection[str] = ()) -> None:
    """Say that a reboot comes first, and what happens after it."""
    say("The boot settings take effect after a reboot:\n  sudo reboot")
    if has_service:
        say("The bridge then starts by itself, and its lights appear in Home Assistant.")
    if lit:
        say(f"With no further command, {' and '.join(lit)} will then light up.")
    if any(chain.part.pulses for chain in config.chains):
        say("If a strip shows full white until then, switch its supply off: it was misreading SPI.")
    say(f"If the LEDs stay dark:\n  {command_line(config, 'doctor')}")
