"""Saves an ISELED chain's LED count, calibration and self-test findings in the state folder."""

import logging
import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np

from ledchain.config.model import ChainConfig, ResetForm, SecondInit, VirtualConfig
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.errors import RefusedError
from ledchain.util.files import VersionedFile
from ledchain.util.state_folder import StateFolder
from ledchain.wire.protocols.iseled.capture import Floats

_LOG = logging.getLogger(__name__)

_VERSION = 1
_Count = Annotated[int, msgspec.Meta(ge=0, le=ISELED_MAX_LEDS)]
_Offset = Annotated[float, msgspec.Meta(ge=-8192, le=8192)]
S = TypeVar("S", bound=msgspec.Struct)


class ChainRecord(msgspec.Struct, frozen=True):
    """What is saved about a chain between runs: how it was initialised, and its LED count."""

    part: str
    setup: str = ""  # a checksum of the commands that initialised the LEDs
    found: _Count = 0
    counted: _Count = 0  # the length that `leds: auto` expects


class Findings(msgspec.Struct, frozen=True, kw_only=True):
    """What the self-test has found out about a chain. None means unknown."""

    part: str = ""
    second_init: SecondInit | None = None
    reset: ResetForm | None = None
    replies_readable: bool | None = None
    slowest_bit_ns: Annotated[int, msgspec.Meta(ge=100, le=2000)] | None = None


class _Calibration(msgspec.Struct):
    """The saved temperature offset of each LED, in counts."""

    part: str
    offsets: Annotated[list[_Offset | None], msgspec.Meta(max_length=ISELED_MAX_LEDS)]


class Memory:
    """Loads and saves a chain's count, calibration and self-test findings.

    A file saved for another part is ignored: the LEDs have been replaced. A virtual chain keeps
    files of its own.
    """

    def __init__(self, config: ChainConfig, folder: Path | StateFolder) -> None:
        folder = StateFolder(folder) if isinstance(folder, Path) else folder
        self._part = config.part.id
        findings_name, chain_name, calibration_name = file_names(config)
        self.findings_file, findings = _load(folder, findings_name, Findings)
        self.findings = findings if findings and findings.part == self._part else Findings()
        self._chain_file, record = _load(folder, chain_name, ChainRecord)
        self.chain = record if record and record.part == self._part else ChainRecord(self._part)
        self._calibration_file, calibration = _load(folder, calibration_name, _Calibration)
        known = calibration.offsets if calibration and calibration.part == self._part else []
        self.offsets: Floats = np.full(ISELED_MAX_LEDS, np.nan)
        self.offsets[: len(known)] = np.array(known, np.float64)

    def remember(self, **changes: Any) -> None:
        """Save these changes to the chain's record. Also retries an earlier save that failed."""
        record = msgspec.structs.replace(self.chain, **changes)
        if record != self.chain or self._chain_file.problem:
            self.chain = record
            self._chain_file.save(msgspec.to_builtins(record))

    def learn(self, new: Findings) -> bool:
        """Merge the known values of `new` into the findings. Returns whether they were saved."""
        known = {
            key: value for key, value in msgspec.structs.asdict(new).items() if value is not None
        }
        self.findings = msgspec.structs.replace(self.findings, **known | {"part": self._part})
        return self.findings_file.save(msgspec.to_builtins(self.findings))

    def calibrate(self, offsets: Floats) -> None:
        """Save temperature offsets. Raises `RefusedError` if the file cannot be written.

        An LED keeps its old offset if its new one is NaN or missing.
        """
        merged = self.offsets.copy()
        known = np.flatnonzero(~np.isnan(offsets))
        merged[known] = offsets[known].round(2)
        length = np.flatnonzero(~np.isnan(merged))[-1] + 1
        listed = [None if math.isnan(offset) else offset for offset in merged[:length].tolist()]
        if not self._calibration_file.save(msgspec.to_builtins(_Calibration(self._part, listed))):
            refusal = RefusedError(str(self._calibration_file.problem))
            if not self._calibration_file.is_left_alone:
                self._calibration_file.problem = None  # nothing is waiting to be saved
            raise refusal
        self.offsets = merged


def file_names(config: ChainConfig) -> list[str]:
    """The names of the chain's findings, count and calibration files, without the bridge's id."""
    name = f"{config.id}.virtual" if isinstance(config.bus, VirtualConfig) else config.id
    return [f"{kind}-{name}.json" for kind in ("selftest", "iseled", "calibration")]


def _load(folder: StateFolder, name: str, kind: type[S]) -> tuple[VersionedFile, S | None]:
    """Return the bridge's state file and its content, first copying an inherited file if any."""
    parse = partial(msgspec.convert, type=kind)
    file, inherited = folder.file(name, _VERSION), folder.inherited(name, _VERSION)
    if inherited and (content := inherited.load(parse)):
        if file.save(msgspec.to_builtins(content)):
            folder.note_copied(name)
        return file, content
    if not file.is_left_alone and (advice := folder.advice_on_missing(name)):
        _LOG.warning("%s", advice)
    return file, file.load(parse)
