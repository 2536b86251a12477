"""The CPU time of a whole bridge whose ISELED chain is lit and at rest, and polled for health.

The simulated LEDs run inside the bridge's process, so their CPU time is measured and subtracted.
Each run is a process of its own, and covers five whole polling periods. The runs are nearly idle,
so they all go at the same time.
"""

import time
from contextlib import ExitStack
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import iseled_probe
from benchmarks.harness import Row
from benchmarks.iseled_probe import Sample
from ledchain.parts import ISELED_MAX_LEDS
from tests.support.processes import BridgeProcess, Mosquitto

TARGET_SHARE = 0.005

_LENGTHS = (300, ISELED_MAX_LEDS)
_RUNS = 3
_PERIODS = 5  # long enough to include the health report that is published every 30 s
_TIMEOUT_SECONDS = 150


def measure() -> list[Row]:
    with TemporaryDirectory() as folder, Mosquitto(folder) as broker, ExitStack() as running:
        bridges = {
            leds: [_bridge(folder, broker.port, leds, run) for run in range(_RUNS)]
            for leds in _LENGTHS
        }
        for runs in bridges.values():
            for bridge in runs:
                running.enter_context(bridge)
                time.sleep(0.5)  # so that their polls do not coincide
        return [_row(leds, [_wait_for_polls(run) for run in bridges[leds]]) for leds in _LENGTHS]


def _bridge(folder: str, port: int, leds: int, run: int) -> BridgeProcess:
    chains = f"dash: {{part: everlight-el3534, leds: {leds}, virtual: {{}}}}"
    id_, module = f"leds{leds}_run{run}", iseled_probe.MODULE
    return BridgeProcess(folder, port, chains, id=id_, top="power_on: on", module=module)


def _wait_for_polls(bridge: BridgeProcess) -> tuple[Sample, Sample]:
    """The samples of the first poll after start-up, and of the one `_PERIODS` later."""
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    while len(samples := iseled_probe.samples(bridge.config_path)) <= _PERIODS:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{bridge.id} polled its chain only {len(samples)} times")
        time.sleep(0.5)
    return samples[0], samples[_PERIODS]


def _row(leds: int, runs: list[tuple[Sample, Sample]]) -> Row:
    own, simulated = [], []
    for first, last in runs:
        seconds = last.seconds - first.seconds
        simulation_seconds = last.simulation_cpu_seconds - first.simulation_cpu_seconds
        simulated.append(simulation_seconds / seconds)
        own.append((last.cpu_seconds - first.cpu_seconds - simulation_seconds) / seconds)
    return Row(
        f"{leds} ISELED at rest, without the simulation's share",
        f"{median(own):.2%} of a core (the simulation: {median(simulated):.2%})",
        f"under {TARGET_SHARE:.1%}",
        median(own) < TARGET_SHARE,
    )
