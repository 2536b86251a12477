"""How the time of a command to a zone grows with ten times the members."""

import json
import tempfile
from collections.abc import Callable
from functools import partial

from benchmarks.harness import Row, median_seconds_in_turns
from ledchain.config.loader import parse_config
from ledchain.light.state import Command
from ledchain.runtime.daemon import Daemon

_CHAINS = 4
_COMMANDS = {
    "a level": Command(power="on", brightness=100),
    "an effect with a sweep": Command(power="on", effect="rainbow", sweep="start"),
    "a preset": Command(power="on", preset="Party"),
}


def _sender(members: int, folder: str) -> Callable[[Command], None]:
    """Carries out a command on a zone of that many segments, and works out every state."""
    each = members // _CHAINS
    chains = {
        f"c{chain}": {
            "part": "sk9822",
            "leds": 5 * each,
            "virtual": {},
            "segments": {f"s{chain}_{n}": f"{5 * n + 1}-{5 * n + 5}" for n in range(each)},
        }
        for chain in range(_CHAINS)
    }
    lights = [f"s{chain}_{n}" for n in range(each) for chain in range(_CHAINS)]
    config = {"id": f"b{members}", "state_dir": folder, "chains": chains, "zones": {"all": lights}}
    daemon = Daemon(parse_config(json.dumps(config)))
    daemon.command("all", _COMMANDS["an effect with a sweep"])
    daemon.operations.save_preset("all", "Party")

    def send(command: Command) -> None:
        daemon.command("all", command)
        for light_id in daemon.index.related("all"):
            daemon.operations.state(light_id)

    return send


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        senders = [_sender(members, folder) for members in (100, 1000)]
        for name, command in _COMMANDS.items():
            small, large = median_seconds_in_turns([partial(send, command) for send in senders])
            result = f"{small * 1e3:.1f} → {large * 1e3:.0f} ms, {large / small:.1f}×"
            title = f"100 → 1000 members of a zone on {_CHAINS} chains: {name}"
            rows.append(Row(title, result, "about 10×", large / small <= 12))
    return rows
