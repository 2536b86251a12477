"""Judges the core clock, from which SPI's clock is divided up to the Pi 4."""

from dataclasses import dataclass

from ledchain.board.advice import add_to_config
from ledchain.board.pi import Pi, model_name
from ledchain.board.system import System
from ledchain.board.wiring import Strip
from ledchain.util.finding import Finding

_FIXED_ANOTHER_WAY = "If you have fixed it another way, give its SPI device `timing_check: measure`"


@dataclass(frozen=True)
class CoreClock:
    """A machine's core clock, as its model and boot settings tell of it."""

    system: System
    pi: Pi | None

    def finding(self, strip: Strip) -> Finding | None:
        """Check that the core clock, which SPI's follows, is fixed if the strip needs that."""
        pi, leds = self.pi, strip.timed_leds
        if not leds or not pi or not (core_mhz := pi.as_booted(self.system).core_mhz()):
            return None
        if strip.timing_check != "on" or not pi.has_boot_files:
            why = "`timing_check` skips" if pi.has_boot_files else "this cannot read"
            return Finding("ok", f"{why} the boot settings for the core clock")
        line = pi.core_clock_line()
        low, high = (pi.core_mhz() if line else None) or core_mhz
        moves = f"the core clock moves between {low} and {high} MHz, and {leds}'s bit rate with it"
        if line and pi.uart_may_fix_clock:
            text = (
                f"enable_uart=1 may or may not fix the core clock, which {leds}'s bit rate follows"
            )
            return Finding("warning", text, add_to_config(pi.boot, line))
        if line:
            fix = f"{add_to_config(pi.boot, line)}. {_FIXED_ANOTHER_WAY}"
            return Finding("problem", moves, f"{fix}. If the LEDs are lit, switch their supply off")
        if low != high:
            return Finding("problem", moves, f"reboot: {pi.boot}/config.txt already fixes it")
        if pi.is_pi_4 and pi.number("enable_tvout", 0):
            text = f"enable_tvout may change the core clock, and {leds}'s bit rate with it"
            return Finding("warning", text, "remove it")
        return Finding("ok", f"the core clock is pinned at {high} MHz")

    @property
    def leaves_spi_alone(self) -> bool:
        """Whether SPI has a clock of its own, which never changes."""
        return self.pi is not None and self.pi.family.core_mhz is None

    @property
    def is_pinned(self) -> bool:
        """Whether the core clock is known to stay: by the boot settings, or as this is no Pi."""
        if (pi := self.pi) is None:
            return bool(model := model_name(self.system)) and "Raspberry Pi" not in model
        return pi.has_boot_files and not pi.as_booted(self.system).core_clock_line()

    def cure_for_wrong_rate(self) -> str:
        """What to do when SPI is measured to run at another rate than the one asked for."""
        if (pi := self.pi) is None:
            lines = "core_freq_min=500 (Pi 4) or core_freq=250 (Pi 3 and Zero)"
            skip = "If the LEDs worked before, `timing_check: off` skips this test"
            return f"on a Raspberry Pi, {add_to_config('/boot/firmware', lines)}. {skip}"
        heat = "cool the Pi and check its supply, as heat and low voltage slow it down"
        if not (line := pi.core_clock_line()):
            return f"reboot if you have changed config.txt; otherwise {heat}"
        return f"{add_to_config(pi.boot, line)}. If that line is there, {heat}"
