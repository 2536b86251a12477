"""`ledchain selftest` on a bench's chain and clock, with someone who watches the LEDs."""

import json
import time
from types import SimpleNamespace

import pytest

from ledchain.cli import selftest
from ledchain.util.state_folder import StateFolder
from tests.support.cli import ledchain
from tests.support.pictures import letters

_NAMES = {"r": "red", "g": "green", "b": "blue", ".": "dark"}


def _shown(duty):
    """Without the dark LEDs beyond the end of the picture."""
    return letters(duty).rstrip(".") or "."


class Eyes:
    """Answers each question by what the simulated LEDs show."""

    def __init__(self, bench):
        self._bench = bench
        self._seen = []  # since the last `wait`
        watcher = bench.on_transfer
        bench.on_transfer = lambda: (watcher(), self._seen.append(bench.chain.duty()))

    def choose(self, question, choices):
        shown = set(_shown(self._bench.chain.duty()))
        return _NAMES.get(shown.pop(), "other") if len(shown) == 1 else "other"

    def wait(self, text):
        self._seen.clear()

    def confirm(self, question):
        now = self._bench.chain.duty()
        shown = _shown(now)
        if question == "Did they stay lit, without a blink?":
            return all("." not in _shown(duty) for duty in self._seen)
        if question == "Did every LED stay steady?":
            return all((duty == now).all() for duty in self._seen)
        return {
            "Are the LEDs lit?": "." not in shown,
            "Have they gone dark now?": set(shown) == {"."},
            "Is the first LED red, and are the other lit ones green?": shown
            == "r".ljust(len(shown), "g"),
            "Have they turned blue?": set(shown) == {"b"},
        }[question]


def write_config(bench, top="", **keys):
    bus = bench.config.bus
    spi = {key: getattr(bus, key) for key in ("device", "speed_hz", "invert", "readback")}
    chain = {"part": bench.config.part.id, "leds": bench.config.leds or "auto", "spi": spi} | keys
    path = bench.kernel.folder / "config.yaml"
    path.write_text(
        f"id: my-den\n{top}\nstate_dir: {bench.state_dir}\nchains: {json.dumps({'dash': chain})}"
    )
    return path


def run_selftest(bench, *options, watched=False, typed=None, top="", **keys):
    """Stops the bench's driver. Gives the exit status, output, report, and results by step."""

    def sleep(seconds):
        bench.now += seconds

    bench.close()
    bench.folder = StateFolder(bench.state_dir, "my-den")
    path = bench.kernel.folder / "report.json"
    path.unlink(missing_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        clock = SimpleNamespace(monotonic=lambda: bench.now, sleep=sleep, strftime=time.strftime)
        patch.setattr(selftest, "time", clock)
        if watched:
            patch.setattr(selftest, "_Terminal", lambda: Eyes(bench))
            options = (*options, "--ask")
        config = write_config(bench, top, **keys)
        outcome = ledchain("selftest", "-c", config, "--report", path, *options, typed=typed)
    report = json.loads(path.read_text())
    steps = {result["step"]: SimpleNamespace(**result) for result in report["results"]}
    return SimpleNamespace(
        status=outcome.status,
        output=outcome.output,
        path=path,
        findings=report["findings"],
        steps=steps,
        problems=[name for name, result in steps.items() if result.verdict == "problem"],
    )
