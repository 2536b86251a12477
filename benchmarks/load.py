"""A whole bridge process: busy, at rest, and starting."""

import itertools
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks import probe
from benchmarks.frames import wire_bytes_of
from benchmarks.harness import RUNS, Row, median_seconds
from ledchain.light.effects import EFFECTS
from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto
from tests.support.rig import Rig

CHAINS, LEDS, SEGMENTS, FPS = 4, 1000, 16, 60
_SECONDS = 10
_BUSY_TARGET = 0.15


def chains(folder: Path, dither: bool) -> str:
    edges = np.linspace(0, LEDS, SEGMENTS + 1, dtype=int)
    lines = []
    for chain in range(CHAINS):
        segments = ", ".join(
            f"s{chain}_{n}: {{leds: {edges[n] + 1}-{edges[n + 1]}}}" for n in range(SEGMENTS)
        )
        lines.append(
            f"c{chain}: {{part: brightek-0808, leds: {LEDS}, max_milliamps: 10000, "
            f"dither: {str(dither).lower()}, "
            f"spi: {{device: {folder}/spidev{chain}.0}}, segments: {{{segments}}}}}"
        )
    return "\n".join(lines)


def start_effects(client: Client) -> None:
    """No two segments share an animation, so none is rendered for free."""
    effects = itertools.cycle(EFFECTS)
    for chain, n in itertools.product(range(CHAINS), range(SEGMENTS)):
        client.set(f"s{chain}_{n}", {"effect": next(effects)})


def _back_to_back_share(dither: bool) -> float:
    """The same frames computed without a pause, as a share of the time that they would fill."""
    size = LEDS // SEGMENTS
    ranges = {f"s{n}": ((n * size + 1, (n + 1) * size),) for n in range(SEGMENTS)}
    keys = {"max_milliamps": 10_000, "dither": dither}
    rigs = [Rig("brightek-0808", LEDS, ranges, **keys) for _ in range(CHAINS)]
    for (rig, id_), effect in zip(itertools.product(rigs, ranges), itertools.cycle(EFFECTS)):
        rig.send(id_, effect=effect)
    draws = [wire_bytes_of(rig, after=1 / FPS) for rig in rigs]
    return FPS * median_seconds(lambda: [draw() for draw in draws])


def _core_share(pid: int) -> tuple[float, float]:
    """The share of a core that the process uses over the next while, and when that began."""

    def cpu_seconds() -> float:
        threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
        return sum(int(each.read_text().split()[0]) for each in threads) / 1e9

    time.sleep(2)  # for fades and the state file
    before, start = cpu_seconds(), time.monotonic()
    time.sleep(_SECONDS)
    return (cpu_seconds() - before) / (time.monotonic() - start), start


def _on_time(times: list[float], start: float) -> float:
    """Of the frames that were due, the share that came within 1.5 periods of the one before."""
    gaps = np.diff([moment for moment in times if start <= moment <= start + _SECONDS])
    return min(1.0, int((gaps <= 1.5 / FPS).sum()) / (_SECONDS * FPS - 1))


class _Run(NamedTuple):
    """The figures of one bridge process."""

    start_seconds: float
    busy_share: float
    on_time_share: float
    rest_share: float
    megabytes: float


def _run(folder: Path, bridge: BridgeProcess, client: Client) -> _Run:
    client.wait("availability", "offline")
    spawned = time.monotonic()
    with bridge:
        client.wait("availability", "online")
        start_effects(client)
        busy, busy_from = _core_share(bridge.pid)
        for chain in range(CHAINS):
            client.set(f"c{chain}", {"color_temp": 2700, "effect": "off"})
        rest, _ = _core_share(bridge.pid)
        megabytes = bridge.memory_bytes / 1e6
    frames = [probe.times(folder / f"spidev{chain}.0") for chain in range(CHAINS)]
    start = max(times[0] for times in frames) - spawned
    return _Run(start, busy, min(_on_time(times, busy_from) for times in frames), rest, megabytes)


def _clocked(dither: bool) -> list[Row]:
    with TemporaryDirectory() as name, Mosquitto(name) as broker, Client(broker.port) as client:
        folder = Path(name)
        config = chains(folder, dither)
        bridge = BridgeProcess(folder, broker.port, config, module=probe.MODULE)
        with bridge:  # writes the state file that the measured runs start from
            client.wait("availability", "online")
        runs = [_run(folder, bridge, client) for _ in range(RUNS)]
    start, busy, on_time, rest, megabytes = map(median, zip(*runs, strict=True))
    what = f"{CHAINS} × {LEDS} LEDs, {CHAINS * SEGMENTS} segments{', dithered' * dither}"
    back_to_back, target = _back_to_back_share(dither), f"under {_BUSY_TARGET:.0%}"
    return [
        Row(
            f"{what}, all effects at {FPS} fps",
            f"{busy:.1%} of a core",
            target,
            busy < _BUSY_TARGET,
        ),
        Row("… the same frames computed back to back", f"{back_to_back:.1%} of a core"),
        Row("… frames on time, worst chain", f"{on_time:.1%}", "99%", on_time >= 0.99),
        Row("… at rest", f"{rest:.2%} of a core", "under 0.5%", rest < 0.005),
        Row("… memory at rest (RSS)", f"{megabytes:.0f} MB", "at most 70 MB", megabytes <= 70),
        Row("… from start to restored light", f"{start:.2f} s", "under 1 s", start < 1),
    ]


def measure() -> list[Row]:
    return [*_clocked(dither=False), *_clocked(dither=True)]
