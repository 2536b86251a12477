"""Kill a busy bridge at random moments, and check its state file each time.

    .venv/bridge/bin/python -m scripts.soak

Every command carries a serial number in its colour. The file's age is the time from the answer to
the first command that it lacks until the kill.
"""

import json
import random
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto

_CHAINS = "strip: {part: sk9822, leds: 300, virtual: {}}"


def _serial_number(state_path: Path) -> int:
    return int.from_bytes(json.loads(state_path.read_text())["lights"]["strip"]["rgb"])


@click.command()
@click.option("--kills", default=100, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option(
    "--max-age", default=2.0, show_default=True, help="The oldest file allowed, in seconds."
)
def main(kills: int, seed: int, max_age: float) -> None:
    """Kill the bridge repeatedly. Fail if its state file is ever damaged or too old."""
    randomness = random.Random(seed)
    oldest = 0.0
    with TemporaryDirectory() as folder, Mosquitto(folder) as broker, Client(broker.port) as client:
        bridge = BridgeProcess(folder, broker.port, _CHAINS)
        state_path = bridge.state_dir / "den.state.json"
        with bridge:
            client.wait("availability", "online")
            client.set("strip", {"color": [0, 0, 1]})
        for _ in range(kills):
            client.wait("availability", "offline")
            number = _serial_number(state_path)
            answered_at: dict[int, float] = {}
            with bridge:
                client.wait("availability", "online")
                color = client.latest("light/strip")["color"]
                if int.from_bytes(color.values()) != number:
                    sys.exit(f"the bridge came back with {color}, not number {number}")
                end = time.monotonic() + randomness.uniform(0, 3)
                while time.monotonic() < end:
                    number += 1
                    client.set("strip", {"color": list(number.to_bytes(3))})
                    answered_at[number] = time.monotonic()
                bridge.kill()
            killed_at = time.monotonic()
            first_lost = _serial_number(state_path) + 1  # raises if the file is not whole
            oldest = max(oldest, killed_at - answered_at.get(first_lost, killed_at))
    click.echo(f"{kills} kills: the state file was whole each time, and at most {oldest:.2f} s old")
    sys.exit(0 if oldest <= max_age else 1)


if __name__ == "__main__":
    main()
