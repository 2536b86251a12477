"""The driver for clocked LEDs on SPI, such as APA102. They cannot report their health."""

from ledchain.board.advice import add_to_cmdline
from ledchain.config.model import ChainConfig
from ledchain.hardware.buses.spi import ADVISED_ARGUMENT, ClockedBus
from ledchain.hardware.drivers.repeating import RepeatingDriver
from ledchain.parts import Protocol
from ledchain.util import clock as time
from ledchain.wire.protocols.clocked import ClockedEncoder
from ledchain.wire.protocols.levels import GainQuantiser, PlainQuantiser

_WS2801_LATCH_SECONDS = 0.001
_WAKE_SECONDS = 0.002  # Würth sheet: "~1 ms"
# Each LED distorts the clock a little: 720 SK9822 are reported clean only up to 4 MHz.
_LONG_CHAIN_LEDS, _LONG_CHAIN_HZ = 500, 4_000_000


class ClockedDriver(RepeatingDriver):
    """Sends and repeats frames to clocked LEDs, and puts dark LEDs to sleep if they can sleep."""

    def __init__(self, chain: ChainConfig, leds: int, bus: ClockedBus, speed_hz: int) -> None:
        self._encoder = ClockedEncoder(
            chain.part.protocol, chain.part.color_order, leds, end_on_ones=chain.end_frame == "ones"
        )
        super().__init__(leds, bus, speed_hz, self._encoder.encode)
        self.quantiser = GainQuantiser() if chain.use_gain else PlainQuantiser(chain.part.bits)
        self._sleeps = chain.part.sleep_milliamps is not None
        self._latch_seconds = _WS2801_LATCH_SECONDS if chain.part.protocol is Protocol.WS2801 else 0

    def open(self) -> None:
        super().open()
        self.asleep = self._sleeps  # an earlier run may have left them asleep

    def tend(self, now: float, animating: bool) -> float:
        if self._sleeps and self._dark and not self.asleep and not animating:
            self.asleep = True
            self._repeat_at = now
        return super().tend(now, animating)

    def best_fps(self) -> float:
        return 1 / (self._encoder.frame_bytes * 8 / self._speed_hz + self._latch_seconds)

    def notes(self) -> list[str]:
        notes = [problem] if (problem := self._why_frame_does_not_fit()) else []
        if self.leds > _LONG_CHAIN_LEDS and self._speed_hz > _LONG_CHAIN_HZ:
            notes.append(f"if the far end flickers, lower speed_hz to {_LONG_CHAIN_HZ}")
        return notes

    def _why_frame_does_not_fit(self) -> str | None:
        """Only WS2801 has a limit: it latches in any pause, so its frame cannot be split."""
        needed = self._encoder.frame_bytes
        if not self._latch_seconds or needed <= self._bus.max_transfer_bytes:
            return None
        return (
            f"{self.leds} WS2801 need one SPI transfer of {needed} bytes, and the kernel allows "
            f"{self._bus.max_transfer_bytes}: {add_to_cmdline('/boot/firmware', ADVISED_ARGUMENT)}"
        )

    def _send_frame(self, *, is_repeat: bool) -> None:
        # A lit repeat also wakes the LEDs: they may have missed the first try, or come up asleep.
        needs_waking = (self._sleeps and not self._dark) if is_repeat else self.asleep
        if needs_waking:
            self._wake()
        self._send(self._encoder.sleep() if self.asleep else self._frame)

    def _wake(self) -> None:
        """Wake the LEDs by sending the frame. They do not show it, so it must be sent again."""
        self._send(self._frame)
        time.sleep(_WAKE_SECONDS)
        self.asleep = False

    def _send(self, data: bytes) -> None:
        super()._send(data)
        if self._latch_seconds:
            time.sleep(self._latch_seconds)
