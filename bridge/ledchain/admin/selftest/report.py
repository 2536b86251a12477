"""The self-test's report: a JSON file with the set-up, each step's verdict, and captures."""

from typing import Annotated, Literal

import msgspec
from msgspec import Struct

from ledchain.config.parsing.document import Document
from ledchain.hardware.drivers.iseled.memory import Findings
from ledchain.util.errors import ConfigError

FORMAT_VERSION = 1

Verdict = Literal["ok", "warning", "problem", "skipped"]


class Result(Struct, frozen=True):
    """The outcome of one self-test step: a verdict, what was seen, and what to do about it."""

    verdict: Verdict
    text: str
    advice: str = ""
    step: str = ""


class Window(Struct, frozen=True):
    """A recording of the data line, with a sample in each bit."""

    label: str
    sample_hz: Annotated[int, msgspec.Meta(ge=1_000_000, le=1_000_000_000)]
    samples: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-fA-F]*\Z")]  # hexadecimal


class Report(Struct, kw_only=True):
    """Everything that a self-test found. It holds no chain name, path, host or login."""

    ledchain_selftest: int = FORMAT_VERSION
    setup: dict[str, str | int | bool | None]
    complete: bool = True  # False if the test was interrupted
    results: list[Result] = []
    findings: Findings = Findings()
    captures: list[Window] = []

    def encode(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self), indent=1) + b"\n"


def parse_report(data: bytes, name: str) -> Report | None:
    """Parse a report file. Returns None if the data is not a JSON object.

    Raises `ConfigError` for a JSON object that is not a valid report.
    """
    try:
        text = Document.decode(data, name).text.strip()
    except ConfigError:
        return None
    if not text.startswith("{") or '"' not in text:
        return None
    try:
        content = msgspec.json.decode(text.encode(errors="replace"))
        version = content.get("ledchain_selftest")
        if not isinstance(version, int):
            raise ConfigError(f"{name}: is JSON, but no report of `ledchain selftest`")
        if version > FORMAT_VERSION:
            raise ConfigError(f"{name}: was written by a newer ledchain: update this one")
        report = msgspec.convert(content, Report)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ConfigError(f"{name}: is a damaged self-test report: {error}") from None
    if any(len(window.samples) % 2 for window in report.captures):
        raise ConfigError(f"{name}: is a damaged self-test report: a capture ends in half a byte")
    return report
