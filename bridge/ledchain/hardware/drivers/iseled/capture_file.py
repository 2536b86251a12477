"""Reads and writes recordings of the data line, as raw bytes or as hexadecimal text.

In text, `#` starts a comment. `# sample_hz: N` gives the sample rate, and `# window` starts a new
window, which does not continue the previous one.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ledchain.config.parsing.document import LINE_END, Document
from ledchain.hardware.drivers.iseled.link import SAMPLE_HZ
from ledchain.util.errors import ConfigError, LedchainError
from ledchain.util.files import read_limited, why_unreadable

MAX_BYTES = 16_000_000  # the longest chain's recording takes under 3 MB as text

_BYTES_IN_A_LINE = 32
_SAMPLE_HZ = re.compile(r"\s*sample_hz\s*:(.*)")
_SEPARATORS = re.compile(r"[\s,;:]+")
_CONTROL_CHARACTER = re.compile("[\0-\x08\x0e-\x19]")


class Recording(NamedTuple):
    """Samples of the data line, in one or more windows with gaps between them."""

    windows: list[bytes]
    sample_hz: int = SAMPLE_HZ


def write_recording(path: Path, recording: Recording) -> None:
    """Write a recording as hexadecimal text."""
    lines = [f"# sample_hz: {recording.sample_hz}"]
    for window in recording.windows:
        starts = range(0, len(window), _BYTES_IN_A_LINE)
        lines += ["# window", *(window[at : at + _BYTES_IN_A_LINE].hex() for at in starts)]
    try:
        path.write_text("\n".join(lines) + "\n")
    except OSError as error:
        raise LedchainError(f"{path}: cannot be written: {error.strerror}") from None


def read_capture_bytes(path: Path) -> bytes:
    """Read a file of at most `MAX_BYTES`. Raises `ConfigError` if that fails."""
    try:
        return read_limited(path, MAX_BYTES)[0]
    except OSError as error:
        raise ConfigError(f"{path}: {why_unreadable(error)}") from None


def read_recording(path: Path) -> Recording:
    return parse_recording(read_capture_bytes(path), path)


def parse_recording(data: bytes, path: Path) -> Recording:
    """Parse a file's bytes as text or as raw samples. `path` is used in error messages."""
    text = _as_text(data)
    recording = Recording([data]) if text is None else _parse(text, path)
    if not any(recording.windows):
        raise ConfigError(f"{path}: holds no samples")
    return recording


def _as_text(data: bytes) -> str | None:
    """Decode the data as text, or return None if it looks like raw samples.

    Raw samples are runs of equal bits, which decode to control and non-ASCII characters.
    """
    try:
        text = Document.decode(data, "").text
    except ConfigError:
        return None
    strange = len(text) - len(text.encode("ascii", "ignore"))
    return None if _CONTROL_CHARACTER.search(text) or strange > len(text) / 2 else text


def _parse(text: str, path: Path) -> Recording:
    windows, sample_hz = [bytearray()], SAMPLE_HZ
    for number, line in enumerate(LINE_END.split(text.lower().rstrip("\x1a")), 1):
        content, _, comment = line.partition("#")
        try:
            for word in _SEPARATORS.split(content):
                windows[-1] += bytes.fromhex(word.removeprefix("0x"))
        except ValueError:
            problem = "expected bytes as pairs of hexadecimal digits, or # before a comment"
            raise ConfigError(f"{path}, line {number}: {problem}") from None
        if comment.strip() == "window":
            windows.append(bytearray())
        elif given := _SAMPLE_HZ.match(comment):
            if not re.fullmatch(r"[1-9][0-9]{6,8}", given[1].strip()):
                raise ConfigError(f"{path}, line {number}: expected a rate such as {SAMPLE_HZ}")
            sample_hz = int(given[1])
    return Recording([bytes(window) for window in windows if window], sample_hz)
