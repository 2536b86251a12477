"""How the time of a command to a zone grows with ten times the members."""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.harness import RUNS, Row, median_seconds_in_turns
from ledchain.config.loader import parse_config
from ledchain.light.state import Command
from ledchain.mqtt.api import Api
from ledchain.runtime.daemon import Daemon

_CHAINS = 4
_QUIET_SECONDS = 3  # after which a burst of commands is answered in full again
_TICKS, _TICK_SECONDS = 50, 0.005  # enough for all reports that are put off
_COMMANDS = {
    "a level": Command(power="on", brightness=100),
    "an effect with a sweep": Command(power="on", effect="rainbow", sweep="start"),
    "a preset": Command(power="on", preset="Party"),
}


def _daemon(members: int, folder: str) -> Daemon:
    """A bridge that is not started, with the zone `all` of that many segments."""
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
    return Daemon(parse_config(json.dumps(config)))


def _sender(members: int, folder: str) -> Callable[[Command], None]:
    """Carries out a command on a zone of that many segments, and works out every state."""
    daemon = _daemon(members, folder)
    daemon.command("all", _COMMANDS["an effect with a sweep"])
    daemon.operations.save_preset("all", "Party")

    def send(command: Command) -> None:
        daemon.command("all", command)
        for light_id in daemon.index.related("all"):
            daemon.operations.state(light_id)

    return send


def _seconds_for_one_each(members: int, folder: str) -> float:
    """The time from a command to each segment until all states are sent, under a painted preset."""
    daemon, sent = _daemon(members, folder), []
    api = Api(daemon, lambda topic, payload, _retain: sent.append((topic, payload)))
    base, segments = f"ledchain/b{members}/", list(daemon.index.light("all").members)
    api.connected()
    api.handle(*sent[-1])  # its own probe
    api.handle(f"{base}request/gradient", b'{"light": "all", "colors": ["red", "blue"]}')
    api.handle(f"{base}request/save_preset", b'{"light": "all", "name": "Flag"}')
    times = []
    for _ in range(RUNS):
        time.sleep(_QUIET_SECONDS)
        api.tick()
        started = time.process_time()
        for id_ in segments:
            api.handle(f"{base}light/{id_}/set", b"ON")
        for _ in range(_TICKS):
            time.sleep(_TICK_SECONDS)
            api.tick()
        times.append(time.process_time() - started)
        started = time.process_time()
        for _ in range(_TICKS):  # which an idle bridge spends too
            time.sleep(_TICK_SECONDS)
            api.tick()
        times[-1] -= time.process_time() - started
    return median(times)


def _row(name: str, small: float, large: float) -> Row:
    result = f"{small * 1e3:.1f} → {large * 1e3:.0f} ms, {large / small:.1f}×"
    title = f"100 → 1000 members of a zone on {_CHAINS} chains: {name}"
    return Row(title, result, "about 10×", large / small <= 12)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        senders = [_sender(members, folder) for members in (100, 1000)]
        rows = [
            _row(name, *median_seconds_in_turns([partial(send, command) for send in senders]))
            for name, command in _COMMANDS.items()
        ]
    with tempfile.TemporaryDirectory() as folder:
        seconds = (_seconds_for_one_each(members, folder) for members in (100, 1000))
        return [*rows, _row("one command to each segment, under a zone with a preset", *seconds)]
