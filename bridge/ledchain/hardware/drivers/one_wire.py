"""The driver for one-wire LEDs on SPI, such as WS2812B. They cannot report their health."""

from ledchain.board.advice import add_to_cmdline
from ledchain.hardware.buses.spi import ADVISED_ARGUMENT, MAX_DMA_BYTES, ClockedBus
from ledchain.hardware.drivers.repeating import RepeatingDriver
from ledchain.parts import Part
from ledchain.wire.protocols.levels import PlainQuantiser
from ledchain.wire.protocols.one_wire import OneWireEncoder, frame_bytes, most_leds


def why_frame_does_not_fit(
    part: Part, leds: int, speed_hz: int, max_transfer_bytes: int, boot: str = "/boot/firmware"
) -> tuple[str, str] | None:
    """Return the problem and its fix, if a frame does not fit into one SPI transfer.

    A frame cannot be split, because the LEDs would latch in the pause.
    """
    needed = frame_bytes(part, leds, speed_hz)
    if needed <= max_transfer_bytes:
        return None
    need = f"{leds} {part.model} need one SPI transfer of {needed} bytes"
    if needed > MAX_DMA_BYTES:
        most = most_leds(part, speed_hz, MAX_DMA_BYTES)
        return (
            f"{need}, and a Pi sends at most {MAX_DMA_BYTES}",
            f"split them into chains of up to {most}",
        )
    return (
        f"{need}, and the kernel allows {max_transfer_bytes}",
        add_to_cmdline(boot, ADVISED_ARGUMENT),
    )


class OneWireDriver(RepeatingDriver):
    """Sends each frame to one-wire LEDs in one transfer, and repeats the last."""

    def __init__(self, part: Part, leds: int, bus: ClockedBus, speed_hz: int) -> None:
        self._encoder = OneWireEncoder(part, leds, speed_hz)
        super().__init__(leds, bus, speed_hz, self._encoder.encode)
        self.quantiser = PlainQuantiser(part.bits)
        self._part = part

    def best_fps(self) -> float:
        return self._speed_hz / (8 * self._encoder.frame_bytes)

    def notes(self) -> list[str]:
        if kelvins := [str(white.kelvin) for white in self._part.whites]:
            dies = "dies are" if len(kelvins) > 1 else "die is"
            return [
                f"the white {dies} taken to be {' and '.join(kelvins)} K (white_kelvin), and the "
                "current above is that of the colour that draws the most"
            ]
        return []

    def _why_frame_does_not_fit(self) -> str | None:
        most_bytes = self._bus.max_transfer_bytes
        problem = why_frame_does_not_fit(self._part, self.leds, self._speed_hz, most_bytes)
        return ": ".join(problem) if problem else None
