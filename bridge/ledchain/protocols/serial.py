"""The framings that serial LED controllers take around a run of RGB bytes."""

from collections.abc import Callable
from typing import Literal

import numpy as np

Framing = Literal["adalight", "awa", "tpm2"]

HYPERSERIAL_MAX_LEDS = 4096  # it ignores a longer frame


def _header(magic: bytes, pixels: bytes) -> bytes:
    high, low = divmod(len(pixels) // 3 - 1, 256)
    return magic + bytes([high, low, high ^ low ^ 0x55])


def adalight(pixels: bytes) -> bytes:
    return _header(b"Ada", pixels) + pixels


def awa(pixels: bytes) -> bytes:
    """HyperSerial's: Adalight with Fletcher's two sums and a third over byte XOR position."""
    values = np.frombuffer(pixels, np.uint8)
    running = values.cumsum(dtype=np.int64)
    positions = np.arange(len(values)).astype(np.uint8)
    placed = int((values ^ positions).sum(dtype=np.int64)) % 255
    if placed == ord("A"):  # it would look like the start of the next frame
        placed = 0xAA
    checks = [int(running[-1]) % 255, int(running.sum()) % 255, placed]
    return _header(b"Awa", pixels) + pixels + bytes(checks)


def tpm2(pixels: bytes) -> bytes:
    return b"\xc9\xda" + len(pixels).to_bytes(2, "big") + pixels + b"\x36"


def tpm2_leds_for_wled(leds: int) -> int:
    """How many LEDs WLED reads of a TPM2 frame: it divides each byte of the length by 3 alone."""
    high, low = divmod(3 * leds, 256)
    return high * 256 // 3 + low // 3


FRAMINGS: dict[Framing, Callable[[bytes], bytes]] = {"adalight": adalight, "awa": awa, "tpm2": tpm2}
