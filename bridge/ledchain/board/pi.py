"""Detects a Raspberry Pi's model, and reads the `config.txt` settings that apply to it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath

from ledchain.board.claims import Claims
from ledchain.board.families import Family, family_of
from ledchain.board.system import System

BACKUP_SUFFIX = ".ledchain.bak"
# Lists the boot files that the installer has changed since the last boot, which empties /run.
REBOOT_MARK = "/run/ledchain-install.reboot"

_MAX_INCLUDE_DEPTH = 4
_RP1_HZ = 200_000_000  # the source clock of a Pi 5's SPI
_4KP60_MHZ = 550  # a Pi 4's core clock with hdmi_enable_4kp60


def model_name(system: System) -> str:
    """The machine's model, or "" if it has none. Docker hides the device tree, but not cpuinfo."""
    in_cpuinfo = re.search(r"^Model\s*: (Raspberry Pi.*)", system.read("/proc/cpuinfo"), re.M)
    model = system.read("/proc/device-tree/model") or (in_cpuinfo[1] if in_cpuinfo else "")
    return model.strip("\0\n ")


@dataclass(frozen=True)
class Pi:
    """The Raspberry Pi that this runs on, with its boot settings as the files have them now."""

    model: str
    family: Family
    boot: str  # the folder of config.txt and cmdline.txt
    settings: tuple[str, ...]  # the lines of config.txt that apply
    has_boot_files: bool = True  # False in a container, which knows nothing of the settings
    # Also the lines under filters that only the firmware can judge, such as [gpio4=1]:
    possible_settings: tuple[str, ...] = ()

    @classmethod
    def find(cls, system: System) -> "Pi | None":
        """Detect the Pi. Returns None on another machine or an unknown model."""
        model = model_name(system)
        if (family := family_of(model)) is None:
            return None
        path = f"{boot_folder(system)}/config.txt"
        pi = cls(model, family, boot_folder(system), (), system.is_readable(path))
        return pi.with_config(
            system, system.read(path) if pi.has_boot_files else _spi0_line(system)
        )

    def with_config(self, system: System, text: str) -> "Pi":
        """This Pi with another text as its config.txt."""
        lines = [*_config_lines(system, PurePosixPath(self.boot), text, 0)]
        found = [*_lines_that_may_apply(lines, self.family)]
        return replace(
            self,
            settings=tuple(line for line, is_sure in found if is_sure),
            possible_settings=tuple(line for line, _ in found),
        )

    def as_booted(self, system: System) -> "Pi":
        """This Pi without the changes that the installer has made since the last boot."""
        path = f"{self.boot}/config.txt"
        if path in system.read(REBOOT_MARK).splitlines():
            return self.with_config(system, system.read(path + BACKUP_SUFFIX))
        return self

    @cached_property
    def claims(self) -> Claims:
        """The SPI controllers that are on, and the lines that other settings may take."""
        claims = Claims(self.family.pinout, self.settings)
        claims.others += Claims(self.family.pinout, self.possible_settings).others
        return claims

    def has(self, pattern: str) -> bool:
        """Whether a setting starts with a match of this regular expression."""
        return any(re.match(pattern, line) for line in self.settings)

    def number(self, name: str, default: int) -> int:
        """The last whole number that is set for `name`."""
        matches = (re.fullmatch(rf"{name}=([0-9]+)", line) for line in reversed(self.settings))
        return next((int(match[1]) for match in matches if match), default)

    def text(self, name: str, default: str) -> str:
        """The last value that is set for `name`."""
        values = [x.partition("=")[2] for x in self.settings if x.startswith(f"{name}=")]
        return values[-1] if values else default

    def turns_spi_on(self, controller: int) -> bool:
        """Whether config.txt enables this SPI controller."""
        return controller in self.claims.spi

    def spi_line(self, controller: int, select: int = 0) -> str | None:
        """The usual line of config.txt for this controller and chip select, if there is one."""
        found = self.family.pinout.controller(controller)
        if found is None or select >= len(found.selects):
            return None
        return found.overlay(select + 1) if controller else "dtparam=spi=on"

    def core_clock_line(self) -> str | None:
        """The line of config.txt that pins the core clock, or None if SPI needs none."""
        core_mhz = self.core_mhz()
        if core_mhz is None or core_mhz[0] == core_mhz[1]:
            return None
        is_default = core_mhz == self.family.core_mhz
        return self.family.pin_with if is_default else f"core_freq_min={core_mhz[1]}"

    def core_mhz(self) -> tuple[int, int] | None:
        """The lowest and highest core clock, or None if SPI does not depend on that clock."""
        if self.family.core_mhz is None:
            return None
        low, high = self.family.core_mhz
        high = self.number("core_freq", self.number("gpu_freq", high))
        if self.is_pi_4 and self.number("hdmi_enable_4kp60", 0):
            high = max(high, _4KP60_MHZ)
        fixed = self.number("force_turbo", 0) or self.number("core_freq_fixed", 0)
        low = high if fixed else self.number("core_freq_min", low)
        return min(low, high), high

    @property
    def uart_may_fix_clock(self) -> bool:
        """Whether the serial port is the one whose rate follows the core clock, and is on.

        The documentation says that the firmware then fixes that clock. Not all owners find so.
        """
        is_mini = any(x in self.family.filters for x in ("pi0w", "pi3", "pi4"))
        swapped = self.has(r"dtoverlay=(pi3-)?(disable|miniuart)-bt")
        return is_mini and not swapped and bool(self.number("enable_uart", 0))

    @property
    def is_pi_4(self) -> bool:
        return "pi4" in self.family.filters

    def spi_source_hz(self) -> int:
        """The source clock from which the kernel calculates SPI dividers."""
        core_mhz = self.core_mhz()
        return _RP1_HZ if core_mhz is None else max(core_mhz[1], 1) * 1_000_000

    def has_dma(self, controller: int) -> bool:
        """Whether the stock device tree gives this SPI controller DMA."""
        found = self.family.pinout.controller(controller)
        return found is not None and found.has_dma


def _spi0_line(system: System) -> str:
    """The setting that SPI0's devices give away, for where config.txt cannot be read."""
    for select, line in ((1, "dtparam=spi=on"), (0, "dtoverlay=spi0-1cs")):
        if system.exists(f"/sys/bus/spi/devices/spi0.{select}") or system.exists(
            f"/dev/spidev0.{select}"
        ):
            return line
    return ""


def boot_folder(system: System) -> str:
    """The folder of config.txt: /boot/firmware since Bookworm, and /boot before."""
    return "/boot/firmware" if system.exists("/boot/firmware/config.txt") else "/boot"


def _lines_that_may_apply(lines: list[str], family: Family) -> Iterator[tuple[str, bool]]:
    """Yield each setting that may apply to this family, and whether it is sure to.

    A model filter replaces the model filter before it. A filter of another kind, such as
    `[gpio4=1]`, holds until `[all]`.
    """
    model_matches, other_filters = True, list[str]()
    for line in lines:
        name = line.strip("[]").lower()
        if not line.startswith("["):
            if model_matches and "none" not in other_filters:
                yield line, not other_filters
        elif name == "all":
            model_matches, other_filters = True, []
        elif name.startswith(("pi", "cm")):
            model_matches = name in family.filters
        else:
            other_filters.append(name)


def _config_lines(system: System, folder: PurePosixPath, text: str, depth: int) -> Iterator[str]:
    """Yield the lines of a config.txt and of the files that it includes, without comments."""
    for raw in text.splitlines():
        line = raw.partition("#")[0].strip()
        if line.startswith("include ") and depth < _MAX_INCLUDE_DEPTH:
            path = folder / line.removeprefix("include ").strip()
            yield from _config_lines(system, path.parent, system.read(str(path)), depth + 1)
        elif line:
            yield line
