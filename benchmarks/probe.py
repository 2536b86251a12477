"""`ledchain run` over the stand-in for the kernel, noting when each new frame starts on SPI.

A transfer takes as long as the wire would. On exit, each device's times go to `<device>.times`.
A frame that only repeats the last is not noted. The monotonic clock is the same for all processes.
"""

import json
import sys
import time
from bisect import bisect
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path

from ledchain.cli import main
from ledchain.hardware.buses.spi import ADVISED_BUFSIZ

MODULE = "benchmarks.probe"


class _Wire:
    def __init__(self) -> None:
        self.times: list[float] = []
        self._last = b""

    def transfer(self, data: bytes, speed_hz: float) -> bytes:
        if data != self._last:
            self.times.append(time.monotonic())
            self._last = data
        time.sleep(len(data) * 8 / speed_hz)
        return data


def times(device: Path) -> list[float]:
    return list(json.loads(Path(f"{device}.times").read_text()))


def delays(sent: Iterable[float], arrived: Sequence[float]) -> list[float]:
    """For each time of sending, the seconds until the next arrival."""
    return [arrived[bisect(arrived, moment)] - moment for moment in sent]


def _run() -> None:
    from tests.support.spidev import Kernel

    folder = Path(sys.argv[-1]).parent
    kernel = Kernel(folder, bufsiz=ADVISED_BUFSIZ).patch(setattr)
    wires = {f"spidev{bus}.0": _Wire() for bus in range(5)}
    for name, wire in wires.items():
        # The stand-in's record of transfers would count as the bridge's memory.
        kernel.attach(name, wire).transfers = deque(maxlen=0)
    try:
        main()
    finally:
        for name, wire in wires.items():
            (folder / f"{name}.times").write_text(json.dumps(wire.times))


if __name__ == "__main__":
    _run()
