"""Checks the GPIO lines for `ledchain doctor`. It queries the chips and changes no pin."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ledchain.hardware.buses.gpio import (
    CONSUMER,
    GpioDeniedError,
    Line,
    LineBusyError,
    check_free,
    find_chip,
)
from ledchain.util.errors import BusError
from ledchain.util.finding import Finding


def line_findings(
    lines: Mapping[str, Line], of_chains: Mapping[str, Line], access: Callable[[str], Finding]
) -> Iterator[Finding]:
    """Check that each of `lines` exists, is free and is not used twice or by a chain.

    The keys of `lines` and `of_chains` name each line's use. `access` checks the user's rights to
    a chip's device.
    """
    users: dict[tuple[Path, int], str] = {}
    with suppress(BusError):  # no Pi header was found, so the chains' lines are unknown
        users = {(_identity(find_chip(x.chip)), x.gpio): name for name, x in of_chains.items()}
    chips: dict[Path, None] = {}
    for name, line in lines.items():
        try:
            chip = find_chip(line.chip)
            if (other := users.setdefault((_identity(chip), line.gpio), name)) != name:
                raise BusError(f"{line} is also that of {other}: give each its own line")
            state = _state(line)
        except GpioDeniedError as error:
            chip = error.path
            yield Finding("warning", f"{name}: you may not look at {line}", "run this with sudo")
        except BusError as error:
            yield Finding("problem", f"{name}: {error}")
            continue
        else:
            yield Finding("ok", f"{name}: {line} {state}")
        chips[chip] = None
    yield from (access(str(chip)) for chip in chips)


def _identity(chip: Path) -> Path:
    """The chip's real path. Pi OS has links from a chip's former number to its present one."""
    real = chip.resolve()
    return real if real.name.startswith("gpiochip") else chip


def _state(line: Line) -> str:
    """Describe a line that is free or held by a bridge. Raises if another program holds it."""
    try:
        check_free(line)
    except LineBusyError as error:
        if not error.consumer.startswith(f"{CONSUMER}:"):
            raise
        return f"is held by a running bridge, as {error.consumer}"
    return "is free"
