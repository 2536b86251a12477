"""How a frame's time and a chain's memory grow with ten times the LEDs, or the segments."""

import tracemalloc

from benchmarks.frames import wire_bytes_of
from benchmarks.harness import Row, median_seconds
from tests.support.rig import Rig


def _cost(leds: int, segments: int) -> tuple[float, int]:
    """Seconds from effects to wire bytes, and the peak bytes to set that up and draw it."""
    size = leds // segments
    ranges = {f"s{n}": ((n * size + 1, (n + 1) * size),) for n in range(segments)}
    tracemalloc.start()
    rig = Rig("brightek-0808", leds, ranges, max_milliamps=5 * leds)
    for id_ in ranges:
        rig.now += 1  # so that they share no animation
        rig.send(id_, effect="ocean")
    wire_bytes = wire_bytes_of(rig)
    wire_bytes()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return median_seconds(wire_bytes), peak


def measure() -> list[Row]:
    _cost(100, 1)  # builds the tables that all sizes share
    cases = {
        "2000 → 20,000 LEDs": ((2000, 1), (20_000, 1)),
        "50 → 500 segments on 5000 LEDs": ((5000, 50), (5000, 500)),
    }
    rows = []
    for name, (small, large) in cases.items():
        time, memory = (
            big / little for little, big in zip(_cost(*small), _cost(*large), strict=True)
        )
        result = f"time {time:.1f}×, memory {memory:.1f}×"
        rows.append(Row(name, result, "at most 10×", max(time, memory) <= 10))
    return rows
