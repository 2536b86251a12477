"""`ledchain demo`: runs a bridge on virtual chains, and shows a tour of it in the terminal."""

import logging
import math
import os
import shlex
import signal
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ledchain.admin.demo.broker import HOST, embedded_broker
from ledchain.admin.demo.tour import CONFIG, Tour
from ledchain.bridge import Bridge
from ledchain.cli.options import quantity
from ledchain.cli.status import led_cells
from ledchain.config.loader import PASSWORD_VARIABLE, parse_config
from ledchain.config.model import MqttConfig
from ledchain.config.parsing.values import number
from ledchain.light.color import to_srgb
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon

_FRAME_SECONDS = 1 / 20
_NEXT_STEPS = """
What to try next:
  ledchain effects fire            preview an effect; `ledchain effects` lists them
  ledchain parts                   see whether your LEDs are supported
  scripts/demo --home-assistant    see these chains in a real Home Assistant
  sudo scripts/install             set up real LEDs, on a Raspberry Pi
The scripts are in ledchain's repository."""


@click.command("demo")
@click.option(
    "--seconds", type=quantity("seconds", number(0, math.inf)), help="Stop after this long."
)
@click.option("--broker", metavar="HOST[:PORT]", help="Use this broker instead of an embedded one.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="The broker's port.")
@click.option("--username", help=f"For --broker. The password is read from {PASSWORD_VARIABLE}.")
def command(seconds: float | None, broker: str | None, port: int, username: str | None) -> None:
    """Show virtual chains in the terminal, driven through MQTT."""
    logging.basicConfig(level=logging.ERROR)
    logging.getLogger("ledchain").setLevel(logging.CRITICAL)  # the view shows the problems
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        if broker is None:
            mqtt = MqttConfig(host=HOST, port=stack.enter_context(embedded_broker(port)))
        else:
            mqtt = _own_broker(broker, port, username)
        state_dir = Path(stack.enter_context(TemporaryDirectory(prefix="ledchain-demo-")))
        config = replace(parse_config(CONFIG), mqtt=mqtt, state_dir=state_dir)
        tour = Tour(config)
        tour.connect()
        stack.callback(tour.leave)

        bridge = Bridge(config)
        started: Future[Daemon] = Future()
        running = stack.enter_context(ThreadPoolExecutor(1)).submit(bridge.run, started.set_result)
        stack.callback(bridge.stop)
        while not wait([started], _FRAME_SECONDS).done:
            if running.done():
                running.result()  # raises the bridge's start-up error
        _watch(started.result(), tour, _hint(mqtt), math.inf if seconds is None else seconds)
    click.echo(_NEXT_STEPS)


def _own_broker(address: str, port: int, username: str | None) -> MqttConfig:
    """Build the MQTT settings for `--broker`."""
    host = address
    if address.count(":") == 1:
        host, digits = address.split(":")
        port = int(digits) if digits.isdecimal() else -1
    if not host or not 0 <= port <= 65535:
        raise click.BadParameter(f"{address} is not HOST or HOST:PORT", param_hint="--broker")
    password = os.environ.get(PASSWORD_VARIABLE)
    return MqttConfig(host=host, port=port or 1883, username=username, password=password)


def _hint(mqtt: MqttConfig) -> str:
    """Return the text below the view, with a sample `mosquitto_pub` command."""
    login = f' -u {shlex.quote(mqtt.username)} -P "${PASSWORD_VARIABLE}"' if mqtt.username else ""
    return (
        "Ctrl-C stops. In another terminal, try:\n"
        f"mosquitto_pub -h {shlex.quote(mqtt.host)} -p {mqtt.port}{login} "
        "-t ledchain/demo/light/desk/set -m '#ff8800'"
    )


def _watch(daemon: Daemon, tour: Tour, hint: str, seconds: float) -> None:
    """Advance the tour and draw the chains for `seconds`."""
    console = Console()
    if console.is_terminal:
        console = Console(color_system="truecolor")
    else:
        console.print(hint, soft_wrap=True, markup=False)
        hint = ""
    end = time.monotonic() + seconds
    printed: object = None
    with Live(console=console, auto_refresh=False) as live:
        while (now := time.monotonic()) < end:
            tour.tick(now)
            live.update(view(daemon, tour, hint), refresh=True)
            # A pipe cannot be redrawn, so print the view when a caption or problem changes.
            summary = tour.caption, [health["problem"] for health in list(tour.health.values())]
            if not console.is_terminal and summary != printed:
                printed = summary
                console.print(live.renderable)
            time.sleep(_FRAME_SECONDS)


def view(daemon: Daemon, tour: Tour, hint: str) -> Group:
    """Build the screen: what the simulated LEDs decoded, the tour's current step, and `hint`."""
    lines = []
    for id_, chain in daemon.chains.items():
        lines += [_heading(chain, tour.health.get(id_)), _strip(chain), Text()]
    lines.append(Text(tour.caption, style="bold"))
    lines += [Text(line, style="dim", no_wrap=True, overflow="ellipsis") for line in tour.sent]
    return Group(*lines, Text(), Text(hint))


def _heading(chain: Chain, health: dict[str, Any] | None) -> Text:
    text = Text.assemble((chain.config.name, "bold"), (f"  {chain.config.part.id}", "dim"))
    if health and health["milliamps"] is not None:
        text.append(f"  ~{health['milliamps']:.0f} mA{', limited' if health['limited'] else ''}")
    if health and health["problems"]:
        text.append(f"  {health['problems'][0]['detail']}", style="bold red")
    return text


def _strip(chain: Chain) -> Text:
    if chain.virtual is None:
        return Text()
    light = np.asarray(chain.virtual.duty() / chain.optics.balance, dtype=np.float32)
    return led_cells(to_srgb(light).tolist())
