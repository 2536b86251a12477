"""Says whether this machine can run an SPI chain, and what its owner must do if not.

`init`, `check`, `doctor`, the installer, the bridge and the Python API all ask `Board`, so their
advice agrees.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ledchain.board import system as systems
from ledchain.board.advice import add_to_config, second_timed_strip
from ledchain.board.claims import Claim
from ledchain.board.clock import CoreClock
from ledchain.board.families import SPI0, SPI1, Controller
from ledchain.board.header import ground_near, pin_name
from ledchain.board.overlays import Need, Overlays
from ledchain.board.pi import Pi, model_name
from ledchain.board.system import System
from ledchain.board.wiring import Strip, Wiring, controller_of, spi_address
from ledchain.util.finding import Finding
from ledchain.util.hosting import advice

_HAT = "/proc/device-tree/hat"
_ID_GPIOS = (0, 1)


@dataclass(frozen=True)
class Board:
    """A machine with a config's wiring. `pi` is None unless it is a Pi of a known model."""

    system: System
    pi: Pi | None
    wiring: Wiring = field(default_factory=Wiring)

    @classmethod
    def find(cls, wiring: Wiring | None = None, system: System | None = None) -> "Board":
        """Read the machine as it is now."""
        system = system or systems.THIS_MACHINE
        return cls(system, Pi.find(system), wiring or Wiring())

    def describe(self) -> Finding:
        """Name the model, and say if ledchain cannot check its pins and clock."""
        model = model_name(self.system)
        if self.pi:
            return Finding("ok", model)
        if not model.startswith("Raspberry Pi"):
            return Finding(
                "ok", "this is no Raspberry Pi that ledchain knows: its checks are skipped"
            )
        return Finding(
            "warning",
            f"ledchain does not know the {model}, so its pins and boot settings are unchecked",
            "update ledchain, or set SPI up as this model's manual says",
        )

    # Which controllers and pins there are

    def controller(self, device: str) -> Controller | None:
        """The controller behind a device path, if this Pi has it on its pins."""
        number = controller_of(self.system, device)
        return None if number is None or not self.pi else self.pi.family.pinout.controller(number)

    def pins(self, strip: Strip) -> dict[str, str]:
        """The header pins that a strip's wires go to, by the wires' names. Empty if unknown."""
        if not (spi := self.controller(strip.device)):
            return {}
        wires = {"data": pin_name(spi.mosi)}
        if not strip.timed_leds:
            wires["clock"] = pin_name(spi.sclk)
        if strip.readback:
            wires["readback"] = pin_name(spi.miso)
        return wires | {"ground": f"pin {ground_near(spi.mosi)}"}

    def free_controllers(self, strip: Strip) -> list[Controller]:
        """The controllers that could drive this strip beside the rest of the wiring."""
        others = tuple(x for x in self.wiring.strips if x.id != strip.id)
        used = {controller_of(self.system, x.device) for x in others}

        def fits(spi: Controller) -> bool:
            moved = strip._replace(device=spi.device)
            return self.with_strips(*others, moved)._can_have(moved)

        controllers = self.pi.family.pinout.controllers if self.pi else ()
        return [spi for spi in controllers if spi.number not in used and fits(spi)]

    def with_strips(self, *strips: Strip) -> "Board":
        return replace(self, wiring=replace(self.wiring, strips=strips))

    def _can_have(self, strip: Strip) -> bool:
        number = controller_of(self.system, strip.device)
        return not self._lacks_dma(strip) and number not in self._overlays.clashes

    def choices(self, strip: Strip) -> str:
        """What the owner can do with a strip that cannot stay on its controller."""
        own = controller_of(self.system, strip.device)
        if free := [spi for spi in self.free_controllers(strip) if spi.number != own]:
            move = f"move the chain to {_places(free)}"
            if len(self.wiring.strips) > 1 or not strip.timed_leds or len(free) > 1:
                return move
            return f"{move}. If another strip is there, {second_timed_strip(strip.timed_leds)}"
        if strip.timed_leds and self.pi and not self.pi.has_dma(SPI1.number):
            others = [x for x in self.wiring.strips if x.id != strip.id]
            on_spi0 = self.with_strips(*others, strip._replace(device=SPI0.device))
            for other in (x for x in others if controller_of(self.system, x.device) == SPI0.number):
                if free := on_spi0.free_controllers(other):
                    move = f"move the chain {other.id} to {_places(free[:1])}"
                    return f"only SPI0 can time it: {move}, and put this one on {_places([SPI0])}"
            return f"this Pi can time only one such strip: {second_timed_strip(strip.timed_leds)}"
        return (
            "no other SPI controller is free: wire it to the end of a strip of its kind and make "
            "each a segment, or drive it through a USB board with WLED, as a serial device"
        )

    # What keeps a strip from running

    def refusal(self, strip: Strip) -> Finding | None:
        """Why no boot setting can make this strip work where it is, or None if one can."""
        cannot_be_timed = self._no_dma(strip) or strip.wrong_speed
        return self.reserved(strip) or cannot_be_timed or self._unavailable(strip)

    def reserved(self, strip: Strip) -> Finding | None:
        """Why the strip's device must never be opened, if the Pi uses that controller itself."""
        number = controller_of(self.system, strip.device)
        if not self.pi or number is None or number not in self.pi.family.pinout.reserved:
            return None
        why = self.pi.family.pinout.reserved[number]
        return Finding("problem", f"SPI{number} is not for LEDs, as {why}", self.choices(strip))

    def _lacks_dma(self, strip: Strip) -> bool:
        spi = self.controller(strip.device)
        if not spi or spi.has_dma or not strip.timed_leds or strip.timing_check == "off":
            return False
        return not self.system.exists(f"/sys/class/spi_master/spi{spi.number}/device/dma:tx")

    def _no_dma(self, strip: Strip) -> Finding | None:
        if not self._lacks_dma(strip):
            return None
        spi = f"SPI{controller_of(self.system, strip.device)}"
        text = (
            f"{spi} pauses after every byte, as it has no DMA: {strip.timed_leds} cannot take that"
        )
        return Finding("problem", text, self.choices(strip))

    def _unavailable(self, strip: Strip) -> Finding | None:
        """Why the device will not be there after a reboot, even with `boot_settings`."""
        address = spi_address(self.system, strip.device)
        if not self.pi or not address or self._comes_from_elsewhere(strip):
            return None
        number, select = address
        missing = f"{strip.device} does not exist"
        if not self.controller(strip.device):
            return Finding("problem", f"{missing}: this Pi has no SPI{number}", self.choices(strip))
        setup = self.pi.claims.spi.get(number)
        too_few = setup and select >= max(len(setup.selects), 1)
        if too_few or not self.pi.spi_line(number, select):
            return Finding("problem", missing, f"set device to /dev/spidev{number}.0")
        return None if self.is_running(strip) else self._clash(strip, "problem")

    def is_running(self, strip: Strip) -> bool:
        """Whether config.txt has given the strip its device, and so its pins, at the last boot."""
        number, on_disk = controller_of(self.system, strip.device), Pi.find(self.system)
        if on_disk is None or number is None or not self._exists(strip):
            return False
        return on_disk.as_booted(self.system).turns_spi_on(number)

    def _clash(self, strip: Strip, level: Literal["warning", "problem"]) -> Finding | None:
        number = controller_of(self.system, strip.device)
        if not self.pi or number is None or not (clash := self._overlays.clashes.get(number)):
            return None
        text = f"SPI{number} needs {pin_name(clash.gpio)}, which is taken by {clash.owner}"
        return Finding(level, text, f"free that pin, or {self.choices(strip)}")

    def missing(self, strip: Strip) -> Finding:
        """Say why the strip's device does not exist, and how to get it."""
        if refusal := self.refusal(strip):
            return refusal
        pi, number = self.pi, controller_of(self.system, strip.device)
        if pi is None or number is None:
            found = ", ".join(self.system.spi_devices()) or "none"
            fix = (
                f"turn SPI on (dtparam=spi=on on a Pi), or correct the path (SPI devices: {found})"
            )
        elif lines := [x for n, x in sorted(self._overlays.lines.items()) if n in (0, number)]:
            fix = add_to_config(pi.boot, *lines)
            if not pi.has_boot_files:
                fix += ". If that is there, another overlay or a HAT holds its pins: "
                fix += f"remove that, or {self.choices(strip)}"
        elif not pi.has_boot_files:
            fix = f"the host has SPI{number} on, so check the path"
        else:
            fix = f"reboot: {pi.boot}/config.txt already turns it on"
            if not pi.as_booted(self.system).turns_spi_on(number):
                return Finding("problem", f"{strip.device} does not exist yet", fix)
            fix += (
                ". If you have, another overlay or a HAT holds its pins, which "
                f"`sudo dmesg | grep -i spi` names: remove that, or {self.choices(strip)}"
            )
        fix += advice("", docker=". Also list it under devices in compose.yaml", app="")
        return Finding("problem", f"{strip.device} does not exist", fix)

    def wrong_timing(self, strip: Strip) -> Finding | None:
        """Why the strip would misread its data, as far as the model and the boot files tell."""
        clock = self.clock.finding(strip)
        unfixed = clock if clock and clock.level == "problem" else None
        return self._no_dma(strip) or strip.wrong_speed or unfixed

    @property
    def clock(self) -> CoreClock:
        return CoreClock(self.system, self.pi)

    # What may go wrong, but need not

    def warnings(self) -> Iterator[Finding]:
        """All that the owner should look at, although it keeps no chain from running."""
        if self.wiring.strips and (model := self.describe()).level != "ok":
            yield model
        for strip in self.wiring.strips:
            yield from (
                replace(x, text=f"chain {strip.id}: {x.text}") for x in self.strip_warnings(strip)
            )
        yield from self.taken_lines()

    def strip_warnings(self, strip: Strip) -> Iterator[Finding]:
        """Warn of whatever else uses, or may use, the pins of a strip that is not refused."""
        if self.refusal(strip):
            return
        yield from filter(None, (self.sharing(strip), self._clash(strip, "warning")))
        is_new = self.pi and controller_of(self.system, strip.device) and not self._exists(strip)
        if is_new and self.system.exists(_HAT):
            text = "a HAT is fitted, and may use this controller's pins"
            yield Finding("warning", text, "compare them with the HAT's pinout before the reboot")

    def sharing(self, strip: Strip) -> Finding | None:
        """Warn if the strip's controller also serves an earlier strip, or some other chip."""
        if (number := controller_of(self.system, strip.device)) is None:
            return None
        on_it = (x for x in self.wiring.strips if controller_of(self.system, x.device) == number)
        if (first := next(on_it, strip)).id != strip.id:
            text = f"with {first.id}, and LEDs have no chip select, so each chain sees the other's"
        elif self._serves_other_chips(number):
            text = "with another chip, and LEDs have no chip select, so they show that chip's"
        else:
            return None
        fix = f"unless chip select gates their wires, {self.choices(strip)}"
        return Finding("warning", f"shares SPI controller {number} {text} data", fix)

    def taken_lines(self) -> Iterator[Finding]:
        """Warn of each input or relay on a line that config.txt gives to something else."""
        if not self.pi:
            return
        # The config's loader warns of the lines of its chains on SPI0 and SPI1.
        known = {SPI0.number, SPI1.number} & self._needs.keys()
        setups = (setup for number, setup in self.pi.claims.spi.items() if number not in known)
        claims = [*self.pi.claims.others, *(Claim(n, x.line) for x in setups for n in x.gpios)]
        for name, gpio in self.wiring.gpios.items():
            if claim := next((x for x in claims if x.gpio == gpio), None):
                text = f"{name} is on {pin_name(gpio)}, which is taken by {claim.owner}"
                yield Finding("warning", text, "choose another line, or remove that setting")

    # What config.txt needs

    def boot_settings(self) -> list[tuple[str, str]]:
        """Each line that config.txt lacks, after its section. A refused strip gets none."""
        if not self.pi:
            return []
        settings = [("all", line) for _, line in sorted(self._overlays.lines.items())]
        timed = (x for x in self.wiring.strips if x.timed_leds and x.timing_check == "on")
        if any(not self.refusal(x) for x in timed) and (line := self.pi.core_clock_line()):
            settings.append((self.pi.family.filters[0], line))  # the card may move to another model
        return settings

    def has_clash(self, number: int) -> bool:
        """Whether a controller that config.txt turns on shares a line with anything else."""
        return self._overlays.clash_of(number, self._needs.get(number, Need(1))) is not None

    @cached_property
    def _needs(self) -> dict[int, Need]:
        needs: dict[int, Need] = {}
        for strip in self.wiring.strips:
            address = spi_address(self.system, strip.device)
            if address and self.pi and self.pi.spi_line(*address) and not self._lacks_dma(strip):
                number, select = address
                selects, reads = needs.get(number, Need(1))
                needs[number] = Need(max(selects, select + 1), reads or strip.readback)
        return needs

    @cached_property
    def _overlays(self) -> Overlays:
        assert self.pi
        taken = [Claim(gpio, name) for name, gpio in self.wiring.gpios.items()]
        if self.system.exists(_HAT):
            taken += (Claim(gpio, "the HAT's ID memory") for gpio in _ID_GPIOS)
        if "Compute Module" in self.pi.model:
            taken += (Claim(gpio, "the camera and display ports") for gpio in _ID_GPIOS)
        overlays = Overlays(self.pi, self._needs, taken, spi0_is_shared=self._serves_other_chips(0))
        for strip in filter(self._comes_from_elsewhere, self.wiring.strips):
            number = controller_of(self.system, strip.device) or 0
            overlays.lines.pop(number, None)
            overlays.clashes.pop(number, None)
        return overlays

    def _exists(self, strip: Strip) -> bool:
        return self.system.exists(strip.device)

    def _comes_from_elsewhere(self, strip: Strip) -> bool:
        """Whether a HAT or the owner's own overlay gives the device, so that ours would clash."""
        number = controller_of(self.system, strip.device)
        if not self.pi or not number or not self._exists(strip):
            return False
        return not self.pi.turns_spi_on(number) and not self.is_running(strip)

    def _serves_other_chips(self, number: int) -> bool:
        chips = self.system.find(f"sys/bus/spi/devices/spi{number}.*/driver")
        return any(self.system.path(driver).resolve().name != "spidev" for driver in chips)


def _places(controllers: list[Controller]) -> str:
    pins = (pin_name(x.mosi).partition(" (")[0] for x in controllers)
    return " or ".join(
        f"{x.device} (data on {pin})" for x, pin in zip(controllers, pins, strict=True)
    )


FindBoard = Callable[[], Board]
"""Reads the board anew, as boot files and the config may change while a chain retries."""
