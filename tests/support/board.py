"""The emulated ARM board of scripts/lib/board: boot it, run commands on it and watch its pins."""

import json
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

from tests.support.board_pins import Pins
from tests.support.processes import ROOT, eventually

# The limit only ends a hung test: it is no assertion about speed.
PATIENCE_SECONDS = 400


class Result(NamedTuple):
    status: int
    output: str  # with standard error


class Board:
    """Keeps its files from one boot to the next. `shared` on the host is /shared on the board."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.shared = self.folder / "shared"
        self.pins = None
        self._kernel_arguments = None
        self._qemu = None
        self._gpio_device = None

    def boot(self, *kernel_arguments):
        """Start the board, after shutting it down if it runs."""
        if self._qemu:
            self.run("systemd-run --on-active=1 systemctl poweroff")
            self._qemu.communicate(timeout=PATIENCE_SECONDS)
        self._qemu = subprocess.Popen(
            [ROOT / "scripts/lib/board/boot", self.folder, *kernel_arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.pins = Pins(self.folder / "pins.log")
        self._kernel_arguments = kernel_arguments
        assert self._read_line() == "ready\n"

    def ensure(self, *kernel_arguments, log_pins=True):
        """Boot, unless the board already runs like this. SPI is 5 times faster without the log."""
        if kernel_arguments != self._kernel_arguments or (log_pins and self.pins is None):
            self.boot(*kernel_arguments)
        if not log_pins:
            self.monitor("trace-event pl061_set_output off")
            self.pins = None

    def attempt(self, command, seconds=PATIENCE_SECONDS):
        """Run a shell command as root in /shared, and return its Result."""
        request = {"command": command, "seconds": seconds}
        print(json.dumps(request), file=self._qemu.stdin, flush=True)
        return Result(**json.loads(self._read_line()))

    def run(self, command, seconds=PATIENCE_SECONDS):
        """Run a shell command that must succeed, and return its output."""
        status, output = self.attempt(command, seconds)
        assert status == 0, f"`{command}` ended with {status}:\n{output}"
        return output

    def write(self, path, text):
        """Write a file on the board. One that exists keeps its owner and mode."""
        (self.shared / "upload").write_text(text)
        self.run(f"cat upload >{path}")

    def wait(self, check):
        """Wait until `check()` returns something true, and return that."""
        return eventually(check, PATIENCE_SECONDS)

    def monitor(self, command):
        """Give QEMU's monitor a command, without waiting for it."""
        (self.folder / "monitor.in").write_text(f"{command}\n")

    def drive(self, line, level):
        """Hold an input line of /dev/gpiochip0 at 0 or 1, until the next call or boot."""
        if self._gpio_device is None:
            self.monitor("info qom-tree /machine/unattached")
            with (self.folder / "monitor.out").open(errors="replace") as tree:
                found = (re.search(r"(device\[\d+\]) \(pl061\)", row) for row in tree)
                self._gpio_device = f"/machine/unattached/{next(filter(None, found))[1]}"
        request = f"set_irq_in {self._gpio_device} unnamed-gpio-in {line} {level}\n"
        (self.folder / "qtest.in").write_text(request)
        with (self.folder / "qtest.out").open() as answers:
            assert answers.readline() == "OK\n"

    def _read_line(self):
        line = self._qemu.stdout.readline()
        console = self.folder / "console.log"
        assert line, f"the board is off:\n{console.read_text() if console.exists() else ''}"
        return line

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._qemu:
            self._qemu.kill()
            self._qemu.communicate()
        # pytest keeps its last folders, and these two files are large.
        for name in ("disk", "pins.log"):
            (self.folder / name).unlink(missing_ok=True)
