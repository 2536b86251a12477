"""Runs the demo: Mosquitto, a bridge with virtual chains, and Home Assistant for a browser."""

import math
import signal
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click

from scripts.real_home_assistant.process import PASSWORD, USERNAME, HomeAssistant
from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto, eventually

DASHBOARD = "led-chains"
# Home Assistant's exit status when its Restart button is pressed.
RESTART_STATUS = 100

CHAINS = """
shelf:
  part: wurth-1311610030140
  leds: 144
  virtual: {}
  max_milliamps: 4000
  supply: main
  initial_kelvin: 2700
  segments:  # the card's Edit view changes these
    left: {name: Shelf left, leds: 1-48}
    middle: {name: Shelf middle, leds: 49-96}
    right: {name: Shelf right, leds: 132-97}
dash:
  part: everlight-el3534
  leds: 60
  virtual: {}
  profile: virtual
  health_seconds: 2
  initial_kelvin: 2700
stairs:
  part: ws2812b
  leds: 96
  virtual: {}
  initial_kelvin: 2700
  dimming: proportional
  supply: main
  segments:
    step_1: 1-12
    step_2: 13-24
    step_3: 25-36
    step_4: 37-48
    step_5: 49-60
    step_6: 61-72
    step_7: 73-84
    step_8: 85-96
"""
TOP = """
name: Demo bridge
supplies:
  main: {name: Main supply, max_milliamps: 10A}
zones:
  room: {name: Room, lights: [shelf, dash]}
"""

FIRST_LOOKS: dict[str, dict[str, Any]] = {
    "light.demo_left": {"effect": "rainbow", "brightness": 255},
    "light.demo_middle": {"color_temp_kelvin": 2700, "brightness": 150},
    "light.demo_right": {"effect": "candle", "brightness": 200},
    "light.demo_dash": {"rgb_color": [0, 140, 255], "brightness": 180},
    "light.demo_stairs": {"brightness": 120},
}

INSTRUCTIONS = """
Open {url}/{dashboard} and log in as {username}, with the password {password}.

Cut the ISELED chain, and look at its card and at Settings > Repairs:
  {publish} '{{"chain": "dash", "fault": "cut", "after": 37}}'
Repair it, then press Rescan on its device page or turn it off:
  {publish} '{{"chain": "dash", "fault": "repair"}}'

Edit the bridge's config, {config}, and apply it with:
  kill -HUP {pid}

Ctrl-C stops everything and deletes those files."""


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Default: a free one.")
@click.option("--seconds", type=float, default=math.inf, help="Stop this long after it is ready.")
def main(port: int, seconds: float) -> None:
    """Run Home Assistant with ledchain and simulated LEDs, on this machine's loopback only."""
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    click.echo("Starting Mosquitto, a bridge and Home Assistant…")
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ledchain-demo-")))
        broker = stack.enter_context(Mosquitto(folder))
        bridge = stack.enter_context(BridgeProcess(folder, broker.port, CHAINS, id="demo", top=TOP))
        home = stack.enter_context(HomeAssistant(folder / "home-assistant", broker.port, port=port))
        if bridge.process.poll() is not None:
            raise click.ClickException(f"The bridge has stopped:\n{bridge.log}")
        furnish(home)
        with Client(broker.port, "demo") as client:
            client.ask("save_preset", light="room", name="Evening")
        topic = "ledchain/demo/request/fault"
        click.echo(
            INSTRUCTIONS.format(
                url=home.url,
                dashboard=DASHBOARD,
                username=USERNAME,
                password=PASSWORD,
                publish=f"mosquitto_pub -h 127.0.0.1 -p {broker.port} -t {topic} -m",
                config=bridge.config_path,
                pid=bridge.process.pid,
            )
        )
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(0.2)
            if home.exit_status == RESTART_STATUS:
                home.start()
            elif home.exit_status is not None:
                raise click.ClickException(f"Home Assistant has stopped:\n{home.log[-2000:]}")


def furnish(home: HomeAssistant) -> None:
    """Add the bridge, light its chains and make a dashboard of them."""
    home.add_bridge("demo")
    eventually(lambda: FIRST_LOOKS.keys() <= home.available_lights())
    for light, look in FIRST_LOOKS.items():
        home.action("light.turn_on", entity_id=light, **look)
    sections = [
        {
            "type": "grid",
            "cards": [
                {"type": "custom:ledchain-card", "entity": light},
                {
                    "type": "tile",
                    "entity": light,
                    "features": [{"type": "light-brightness"}],
                    "grid_options": {"columns": 12},
                },
            ],
        }
        for light in ("light.demo_shelf", "light.demo_dash", "light.demo_stairs")
    ]
    home.save_dashboard(DASHBOARD, "LED chains", {"type": "sections", "sections": sections})


if __name__ == "__main__":
    main(prog_name="scripts/demo --home-assistant")
