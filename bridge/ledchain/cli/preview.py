"""Shows an animation or a palette in the terminal, or writes it as a picture."""

import struct
import time
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rich.color import Color
from rich.console import Console
from rich.live import Live
from rich.style import Style
from rich.text import Text

from ledchain.light.color import Frame, to_srgb
from ledchain.light.effects import Animation
from ledchain.light.effects.palettes import Palette, given_colors, gradient
from ledchain.util.errors import LedchainError

_TERMINAL_FPS = 30
_PRINTED_ROWS = 20
_SWATCH_CELLS = 32
_PICTURE_ROWS = 400
_MIN_PICTURE_WIDTH = 600


def swatch(palette: Palette) -> str:
    """Return a bar of the palette's colours, or their hex codes if colour cannot be shown."""
    console = Console(width=_SWATCH_CELLS)
    if not console.is_terminal or console.no_color:
        return " ".join(f"#{color:06x}" for color in given_colors(palette))
    colors = gradient(palette, False)
    with console.capture() as text:
        console.print(_cells(colors[:: len(colors) // _SWATCH_CELLS]), end="")
    return text.get()


def play(animation: Animation, seconds: float, within_seconds: float) -> None:
    """Play the first `seconds` of an animation, scaled to last `within_seconds`.

    In a pipe, print a fixed number of frames instead, one per row.
    """
    console = Console()
    if not console.is_terminal:
        console = Console(force_terminal=True, color_system="truecolor")
        for frame in _sample_frames(animation, seconds, _PRINTED_ROWS):
            console.print(_cells(frame), soft_wrap=True)
        return
    started, began = time.time(), time.monotonic()
    with suppress(KeyboardInterrupt), Live(console=console, auto_refresh=False) as live:
        progress = 0.0
        while progress < 1:
            progress = min((time.monotonic() - began) / within_seconds, 1)
            live.update(
                _cells(animation(started + progress * seconds, progress * seconds)), refresh=True
            )
            time.sleep(1 / _TERMINAL_FPS)


def write_picture(path: Path, animation: Animation, seconds: float) -> None:
    """Write a PNG with the LEDs across and time downwards."""
    pixels = np.stack(
        [to_srgb(frame) for frame in _sample_frames(animation, seconds, _PICTURE_ROWS)]
    )
    try:
        path.write_bytes(_png(pixels.repeat(-(-_MIN_PICTURE_WIDTH // pixels.shape[1]), axis=1)))
    except OSError as error:
        raise LedchainError(f"{path}: cannot be written: {error.strerror}") from None


def _sample_frames(animation: Animation, seconds: float, count: int) -> list[Frame]:
    """Render `count` frames, evenly spaced over `seconds`."""
    started = time.time()
    return [animation(started + x, x) for x in np.linspace(0, seconds, count).tolist()]


def _cells(frame: Frame) -> Text:
    cells = (("█", Style(color=Color.from_rgb(*rgb))) for rgb in to_srgb(frame).tolist())
    return Text.assemble(*cells, overflow="fold")


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """Encode pixels as an 8-bit RGB PNG without filters, to avoid an image library."""
    height, width, _ = pixels.shape
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    )
    framed = ((len(x) - 4).to_bytes(4) + x + zlib.crc32(x).to_bytes(4) for x in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
