"""`ledchain run`, measuring the CPU time that it spends inside a simulated ISELED chain.

As each health poll begins, it appends a `Sample` to a file beside the config file.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from ledchain.cli import main
from ledchain.hardware.drivers.iseled.link import SAMPLE_HZ
from ledchain.wire.virtual.iseled import VirtualIseledChain

MODULE = "benchmarks.iseled_probe"

_PAUSE_BEFORE_POLL_SECONDS = 5.0  # the reads of one poll lie much closer together


class Sample(NamedTuple):
    """The process's clocks at the start of one health poll."""

    seconds: float
    cpu_seconds: float  # of all threads, the simulation included
    simulation_cpu_seconds: float


def samples(config_path: Path) -> list[Sample]:
    """Read what the bridge with this config file has recorded so far."""
    path = config_path.with_suffix(".polls")
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [Sample(*json.loads(line)) for line in lines]


def _run() -> None:
    path = Path(sys.argv[-1]).with_suffix(".polls")
    simulate = VirtualIseledChain.transfer
    simulation_seconds, last_read = 0.0, math.inf

    def transfer(chain: VirtualIseledChain, data: bytes, speed_hz: int) -> bytes:
        nonlocal simulation_seconds, last_read
        if speed_hz >= SAMPLE_HZ:  # only reads are clocked this fast
            now = time.monotonic()
            if now - last_read > _PAUSE_BEFORE_POLL_SECONDS:
                with path.open("a") as file:
                    print(json.dumps([now, time.process_time(), simulation_seconds]), file=file)
            last_read = now
        began = time.thread_time()
        heard = simulate(chain, data, speed_hz)
        simulation_seconds += time.thread_time() - began
        return heard

    with patch.object(VirtualIseledChain, "transfer", transfer):
        main()


if __name__ == "__main__":
    _run()
