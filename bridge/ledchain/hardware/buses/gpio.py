"""Reads and drives GPIO lines through Linux's character device, with libgpiod.

The library is imported when the first line is opened, so a bridge that uses no lines does not need
it. Every failure raises `BusError`, and a missing chip raises `DeviceMissingError`.
"""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ledchain.board.header import why_not_on_header
from ledchain.util.errors import BusError, DeviceMissingError
from ledchain.util.gpio_line import Line as Line
from ledchain.util.gpio_line import Pull, chip_name
from ledchain.util.hosting import hosting, no_permission

if TYPE_CHECKING:
    from gpiod import Chip, LineRequest, LineSettings

DEVICE_FOLDER = Path("/dev")
# The labels of the header's chip on a Pi 5, a Pi 4 and older Pis. Its number varies by kernel.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
CONSUMER = "ledchain"
_QUEUED_EDGES = 256  # one press that bounces can fill the kernel's default of 16


class LineBusyError(BusError):
    """Another driver or program holds the line. `consumer` is its name."""

    def __init__(self, message: str, consumer: str) -> None:
        super().__init__(message)
        self.consumer = consumer


class GpioDeniedError(BusError):
    """The user has no permission to open the GPIO chip at `path`."""

    def __init__(self, path: Path) -> None:
        super().__init__(no_permission(path, "gpio"))
        self.path = path


class Edge(NamedTuple):
    """A change of an input's level. `seconds` is on the clock of `time.monotonic`."""

    active: bool
    seconds: float


def find_chip(chip: str | None) -> Path:
    """Find the device file for a `Line.chip`. Raises `BusError` if no chip has that label."""
    name = chip and chip_name(chip)
    if name and (name.startswith("/") or re.fullmatch(r"gpiochip[0-9]+", name)):
        return DEVICE_FOLDER / name
    labels: dict[Path, str] = {}
    failure = None
    for path in sorted(DEVICE_FOLDER.glob("gpiochip*")):
        try:
            with _opened(path) as opened:
                labels[path] = opened.get_info().label
        except BusError as error:
            failure = failure or error
            continue
        if labels[path] in ((name,) if name else HEADER_LABELS):
            return path
    if failure:
        raise failure
    missing = f"no GPIO chip is called {name}" if name else "found no Raspberry Pi header"
    others = ", ".join(f"{path.name} ({label})" for path, label in labels.items())
    advice = f"set chip to one of {others}" if others else "this machine has no GPIO chip"
    if hosting() == "docker":
        advice += ". List it under devices in compose.yaml"
    raise DeviceMissingError(f"{missing}: {advice}")


def check_free(line: Line) -> Path:
    """Check that the line could be opened, without changing its pin. Returns its chip's path."""
    path = find_chip(line.chip)
    with _opened(path) as chip:
        _check_free(chip, line)
    return path


class _ReservedLine:
    """A GPIO line that is reserved from `open` until `close`. `gpioinfo` shows `name`."""

    def __init__(self, line: Line, name: str) -> None:
        self.line = line
        self._consumer = f"{CONSUMER}:{name}"
        self._request: LineRequest | None = None

    def close(self) -> None:
        request, self._request = self._request, None
        if request is not None:
            with suppress(OSError):
                request.release()

    def _request_line(self, chip: "Chip", settings: "LineSettings") -> None:
        self.close()
        _check_free(chip, self.line)
        settings.active_low = self.line.active_low
        try:
            self._request = chip.request_lines(
                {self.line.gpio: settings}, self._consumer, _QUEUED_EDGES
            )
        except OSError as error:
            _check_free(chip, self.line)  # another program may just have taken it
            raise BusError(f"{self.line} cannot be used: {error.strerror}") from error

    @contextmanager
    def _open_request(self) -> Iterator["LineRequest"]:
        """Yield the open request, and turn OS errors into `BusError`."""
        if self._request is None:
            raise BusError(f"{self.line} is not open")
        try:
            yield self._request
        except OSError as error:
            kind = DeviceMissingError if error.errno == errno.ENODEV else BusError
            raise kind(f"{self.line}: {error.strerror}") from error


class OutputLine(_ReservedLine):
    """A GPIO output, as for a relay. After `close`, the pin's level depends on the chip."""

    def open(self, active: bool) -> None:
        """Make the line an output with this value in one step, so that the pin does not glitch."""
        with _opened(find_chip(self.line.chip)) as chip:
            from gpiod import LineSettings
            from gpiod.line import Direction, Value

            value = Value.ACTIVE if active else Value.INACTIVE
            self._request_line(chip, LineSettings(direction=Direction.OUTPUT, output_value=value))

    def set(self, active: bool) -> None:
        with self._open_request() as request:
            from gpiod.line import Value

            request.set_value(self.line.gpio, Value.ACTIVE if active else Value.INACTIVE)


class InputLine(_ReservedLine):
    """A GPIO input whose edges the kernel queues. `select` finds it readable while any wait."""

    def open(self, pull: Pull) -> None:
        with _opened(find_chip(self.line.chip)) as chip:
            from gpiod import LineSettings
            from gpiod.line import Bias, Direction
            from gpiod.line import Edge as Detect

            bias = {"up": Bias.PULL_UP, "down": Bias.PULL_DOWN, "none": Bias.DISABLED}[pull]
            self._request_line(
                chip, LineSettings(direction=Direction.INPUT, edge_detection=Detect.BOTH, bias=bias)
            )

    def fileno(self) -> int:
        with self._open_request() as request:
            return request.fd

    def is_active(self) -> bool:
        with self._open_request() as request:
            return bool(request.get_value(self.line.gpio).value)

    def read_edges(self) -> list[Edge]:
        """Return the queued edges, oldest first. Blocks if there are none."""
        with self._open_request() as request:
            return [
                Edge(event.event_type == event.Type.RISING_EDGE, event.timestamp_ns / 1e9)
                for event in request.read_edge_events()
            ]


@contextmanager
def _opened(path: Path) -> Iterator["Chip"]:
    """Open a GPIO chip, and turn failures into a `BusError` that says what to do."""
    try:
        from gpiod import Chip
    except ImportError as error:
        advice = "install it with the pip that installed ledchain: pip install 'gpiod>=2.2'"
        raise BusError(f"GPIO needs the Python package gpiod: {advice}") from error
    try:
        with Chip(str(path)) as chip:
            yield chip
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENXIO):
            raise DeviceMissingError(f"{path} does not exist: correct the `chip` key") from error
        if error.errno in (errno.ENOTTY, errno.ENODEV):
            raise DeviceMissingError(
                f"{path} is not a GPIO chip: correct the `chip` key"
            ) from error
        if error.errno in (errno.EACCES, errno.EPERM):
            raise GpioDeniedError(path) from error
        raise BusError(f"{path}: {error.strerror}") from error


def _check_free(chip: "Chip", line: Line) -> None:
    count = chip.get_info().num_lines
    if line.gpio >= count:
        raise BusError(f"there is no {line}: {chip.path} has the lines 0 to {count - 1}")
    if line.chip is None and (problem := why_not_on_header(line.gpio)):
        raise BusError(problem)
    info = chip.get_line_info(line.gpio)
    if info.used:
        consumer = info.consumer or "the kernel"
        raise LineBusyError(f"{line} is in use by {consumer}: free it, or use another", consumer)
