"""Whether a chain with a thousand segments delays a small chain, and how fast it is itself.

A real bridge process drives both on the stand-in for spidev, and gets its commands from Mosquitto.
"""

import colorsys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks import probe
from benchmarks.harness import RUNS, Row
from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto

LEDS = 10_000
_SPEED_HZ = 30_000_000  # the fastest clock of any part: a frame is on the wire for 12 ms
_FADE_SECONDS = 3.0
_COUNTED_SECONDS = 2.0  # in the middle of each fade
_COMMAND_PAUSE_SECONDS = 0.03


class _Frames(NamedTuple):
    """When each chain got a new frame. Filled in once the bridge has stopped."""

    small: list[float]
    large: list[float]


@contextmanager
def _bridge(segments: int) -> Iterator[tuple[Client, _Frames]]:
    """A bridge with the chains `small` and `large`, whose segments each have their own colour."""
    size, frames = LEDS // segments, _Frames([], [])
    with TemporaryDirectory() as name, Mosquitto(name) as broker:
        folder = Path(name)
        chains = (
            f"small: {{part: hd108, leds: 3, spi: {{device: {folder}/spidev0.0}}}}\n"
            f"large:\n  part: hd107s\n  leds: {LEDS}\n  gain: true\n"
            f"  spi: {{device: {folder}/spidev1.0, speed_hz: {_SPEED_HZ}}}\n  segments:\n"
        ) + "".join(f"    s{n}: {n * size + 1}-{(n + 1) * size}\n" for n in range(segments))
        bridge = BridgeProcess(folder, broker.port, chains, module=probe.MODULE)
        with bridge, Client(broker.port) as client:
            client.wait("chain/large/availability", "online")
            # Hearing a thousand states would compete with the bridge for the cores.
            client.paho.unsubscribe("#")
            client.paho.subscribe(f"{client.base}response/+")
            _color_each(client, segments)
            yield client, frames
        frames.small.extend(probe.times(folder / "spidev0.0"))
        frames.large.extend(probe.times(folder / "spidev1.0"))


def _color_each(client: Client, segments: int) -> None:
    for n in range(segments):
        rgb = (round(255 * share) for share in colorsys.hsv_to_rgb(n / segments, 0.9, 1))
        color = dict(zip("rgb", rgb, strict=True))
        client.publish(f"light/s{n}/set", {"color": color, "transition": 0})
    client.ask("save_preset", light="large", name="Colours")
    client.ask("set", light="small", state="ON", transition=0)
    time.sleep(1)


def _fades() -> Iterator[Row]:
    cases: dict[str, dict[str, Any]] = {
        "their level": {},
        "colour and level": {"color_temp": 2700},
        "a sweep of colour and level": {"color_temp": 2700, "sweep": "start"},
    }
    starts: dict[str, list[float]] = {case: [] for case in cases}
    with _bridge(1000) as (client, frames):
        client.ask("set", light="small", effect="rainbow", speed=100)
        for _ in range(RUNS):
            for case, keys in cases.items():
                client.ask("set", light="large", preset="Colours", transition=0)
                time.sleep(0.5)
                starts[case].append(time.monotonic() + (_FADE_SECONDS - _COUNTED_SECONDS) / 2)
                client.ask("set", light="large", brightness=20, transition=_FADE_SECONDS, **keys)
                time.sleep(_FADE_SECONDS)
    for case, moments in starts.items():
        small, large = (median(_fps(times, start) for start in moments) for times in frames)
        yield Row(
            f"A 3-LED chain beside a fade of 1000 segments on 10,000 LEDs: {case}",
            f"{small:.0f} fps, and the fade {large:.0f} fps",
            "57, and 60",
            small >= 57 and large >= 59.5,  # a frame may fall just outside the counted time
        )


def _fps(times: list[float], start: float) -> float:
    return sum(start <= moment < start + _COUNTED_SECONDS for moment in times) / _COUNTED_SECONDS


def _renames() -> Row:
    runs: list[list[float]] = []
    with _bridge(1000) as (client, frames):
        for run in range(RUNS):
            runs.append([])
            client.publish("request/update_segment", {"id": "s500", "name": f"Name {run}"})
            answered_at = None
            # The bridge is still busy with the broker for a while after its answer.
            while answered_at is None or time.monotonic() < answered_at + 0.3:
                runs[-1].append(time.monotonic())
                level = 100 + sum(map(len, runs)) % 100
                client.publish("light/small/set", {"brightness": level, "transition": 0})
                time.sleep(_COMMAND_PAUSE_SECONDS)
                answers = client.history("response/update_segment")
                if answered_at is None and len(answers) > run:
                    assert answers[-1]["status"] == "ok", answers[-1]
                    answered_at = time.monotonic()
    delays = [probe.delays(sent, frames.small) for sent in runs]
    usual, longest = median(median(run) for run in delays), median(max(run) for run in delays)
    return Row(
        "Commands to the 3-LED chain while one of the 1000 segments is renamed",
        f"{usual * 1e3:.1f} ms, the slowest {longest * 1e3:.0f} ms",
        "under 20 ms",
        longest < 0.02,
    )


def _group_commands() -> Iterator[Row]:
    sent: dict[str, list[float]] = {"a level": [], "a colour": []}
    with _bridge(1024) as (client, frames):
        for case, moments in sent.items():
            for n in range(2 * RUNS):
                keys = (
                    {"brightness": 50 + 10 * n}
                    if case == "a level"
                    else {"color_temp": 2000 + 200 * n}
                )
                client.ask("set", light="large", preset="Colours", transition=0)
                time.sleep(0.1)
                moments.append(time.monotonic())
                client.publish("light/large/set", keys | {"transition": 0})
                time.sleep(0.37)  # out of step with the state file, which is written each second
    for case, moments in sent.items():
        seconds = median(probe.delays(moments, frames.large))
        what = f"A group command to 1024 segments, until the wire: {case}"
        yield Row(what, f"{seconds * 1e3:.0f} ms", "under 30 ms", seconds < 0.03)


def measure() -> list[Row]:
    return [*_fades(), _renames(), *_group_commands()]
