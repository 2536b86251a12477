"""Wraps RGB bytes in the framings of serial LED controllers: Adalight, AWA and TPM2."""

from collections.abc import Callable
from typing import Literal

import numpy as np

Framing = Literal["adalight", "awa", "tpm2"]

HYPERSERIAL_MAX_LEDS = 4096  # it ignores a longer frame


def _header(magic: bytes, pixels: bytes) -> bytes:
    high, low = divmod(len(pixels) // 3 - 1, 256)
    return magic + bytes([high, low, high ^ low ^ 0x55])


def adalight(pixels: bytes) -> bytes:
    """Build an Adalight frame: a header with the LED count, then the pixels."""
    return _header(b"Ada", pixels) + pixels


def awa(pixels: bytes) -> bytes:
    """Build HyperSerial's AWA frame: Adalight with three checksum bytes at the end.

    They are Fletcher's two sums, and a sum of each byte XOR its position.
    """
    values = np.frombuffer(pixels, np.uint8)
    running = values.cumsum(dtype=np.int64)
    positions = np.arange(len(values)).astype(np.uint8)
    placed = int((values ^ positions).sum(dtype=np.int64)) % 255
    if placed == ord("A"):  # it would look like the start of the next frame
        placed = 0xAA
    checks = [int(running[-1]) % 255, int(running.sum()) % 255, placed]
    return _header(b"Awa", pixels) + pixels + bytes(checks)


def tpm2(pixels: bytes) -> bytes:
    """Build a TPM2 data frame."""
    return b"\xc9\xda" + len(pixels).to_bytes(2, "big") + pixels + b"\x36"


def tpm2_leds_for_wled(leds: int) -> int:
    """How many LEDs WLED reads from a TPM2 frame. It divides each length byte by 3 separately."""
    high, low = divmod(3 * leds, 256)
    return high * 256 // 3 + low // 3


FRAMINGS: dict[Framing, Callable[[bytes], bytes]] = {"adalight": adalight, "awa": awa, "tpm2": tpm2}
