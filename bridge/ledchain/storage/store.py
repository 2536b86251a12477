"""Saves the bridge's state across restarts, in `<state_dir>/<id>.state.json`."""

import fcntl
import math
import os
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Struct

from ledchain.config.model import Config
from ledchain.light.state import NO_EFFECT, PAINTING, LightState
from ledchain.storage.carrying import Layout, Record, Succession
from ledchain.util import clock
from ledchain.util.clock import WallTime
from ledchain.util.errors import LedchainError
from ledchain.util.files import VersionedFile
from ledchain.util.hosting import advice
from ledchain.util.state_folder import StateFolder
from ledchain.util.threads import lasting_thread

FORMAT_VERSION = 1

# Changes within this time make one write, to spare an SD card. A power cut loses no more.
_GATHER_SECONDS = 1.0
_RETRY_SECONDS = 10.0
_STUCK_SECONDS = 30.0

# Limits on the saved states of lights that have left the config. The most recent are kept.
MAX_FORMER_LIGHTS = 1024
MAX_FORMER_PAINTING_BYTES = 60_000  # one painting of the longest chain

_TABLES = {"lights": 1}  # of a damaged file, each complete light is kept

_Seconds = Annotated[float, msgspec.Meta(ge=1, le=86_400)]
_Time = Annotated[WallTime, msgspec.Meta(ge=-1e11, le=1e11)]


class Saved(Struct, frozen=True):
    """The content of the state file. A field may be added, with a default, but none renamed."""

    # Lights that left the config stay, so that a slip in editing it loses nothing.
    lights: dict[str, LightState] = {}
    streams_refused: tuple[str, ...] = ()
    motion_disabled: tuple[str, ...] = ()  # the ids of those sensors
    lit_by_motion: dict[str, str] = {}  # light: the input that turned it on
    motion_seconds: dict[str, _Seconds] = {}  # those inputs' `on_time`, in case they are removed
    # What the bridge has left on the broker, to be cleared when it is no longer true:
    retained_topics: tuple[str, ...] = ()
    discovery: dict[str, dict[str, str]] = {}  # config topic: each component's platform
    claimed: bool = False
    native_topics: tuple[str, ...] = ()
    input_topics: tuple[str, ...] = ()
    # Whether this bridge may use the files that the first release saved without a bridge id:
    inherits_files: bool = True
    last_presets: dict[str, str] = {}  # by light; each is reported while it shows unchanged
    effects_started: dict[str, _Time] = {}
    effects_seen: _Time | None = None  # a sunrise has come this far, whatever the clock says later
    layout: Layout | None = None  # of the lights that all this is for


# The field of `Saved` that holds each field of a light's `Record`.
_RECORD_FIELDS = ("lights", "last_presets", "lit_by_motion", "effects_started")


class Store:
    """Holds the bridge's saved state, and writes it on a thread of its own.

    `saved` is replaced and never changed in place, so that thread needs no lock.
    """

    def __init__(self, config: Config) -> None:
        self._file = VersionedFile(config.state_dir / f"{config.id}.state.json", FORMAT_VERSION)
        loaded = self._file.load(lambda content: msgspec.convert(content, Saved), _salvage, _TABLES)
        # A new bridge that shares a folder must not adopt the other bridge's calibration files.
        self.saved = loaded or Saved(inherits_files=not _has_neighbours(self._file.path))
        # A corrupt file has been moved away, so what was salvaged from it must be written again.
        self._written = self.saved if os.path.lexists(self._file.path) else Saved()
        self.folder = StateFolder(config.state_dir, config.id, inherits=self.saved.inherits_files)
        self._writing_since = math.inf
        self._changed = threading.Event()
        self._stopping = threading.Event()
        self._thread = lasting_thread(self._run, "store")

    @property
    def problem(self) -> str | None:
        """Why the state file or another file in the state folder cannot be saved, or None."""
        if clock.monotonic() - self._writing_since > _STUCK_SECONDS:
            return f"{self._file.path} cannot be saved: the disk does not answer"
        return self._file.problem or self.folder.problem

    def carry(self, layout: Layout) -> Succession:
        """Carry every light's record over to this layout. Returns who inherited from whom."""
        saved, succession = self.saved, Succession(self.saved.layout, layout)
        columns = [getattr(saved, name) for name in _RECORD_FIELDS]
        ids = dict.fromkeys(id_ for column in columns for id_ in column)
        records = succession.records({id_: Record(*(x.get(id_) for x in columns)) for id_ in ids})
        self.update(
            layout=succession.layout,
            streams_refused=tuple(succession.renamed.get(x, x) for x in saved.streams_refused),
            **{
                name: {id_: x[number] for id_, x in records.items() if x[number] is not None}
                for number, name in enumerate(_RECORD_FIELDS)
            },
        )
        return succession

    def keep_lights(self, present: Mapping[str, LightState], deleted: Collection[str] = ()) -> None:
        """Save the config's lights, and as much of former ones as the limits allow.

        A light that was `deleted` on purpose keeps no painting, and is off if it is made again.
        """
        former = [(id_, state) for id_, state in self.saved.lights.items() if id_ not in present]
        kept, room = [], MAX_FORMER_PAINTING_BYTES
        for id_, state in reversed(former[-MAX_FORMER_LIGHTS:]):
            if id_ in deleted or len(state.painting) > room:
                effect = NO_EFFECT if state.effect == PAINTING else state.effect
                state = msgspec.structs.replace(state, painting=b"", effect=effect)
            if id_ in deleted:
                state = msgspec.structs.replace(state, on=False, timer=None)
            room -= len(state.painting)
            kept.append((id_, state))
        lights = dict(reversed(kept)) | dict(present)
        started = {id_: x for id_, x in self.saved.effects_started.items() if id_ in lights}
        self.update(lights=lights, effects_started=started)

    def update(self, **changes: object) -> None:
        """Replace fields of `saved`, and schedule a write."""
        self.saved = msgspec.structs.replace(self.saved, **changes)
        if not self._changed.is_set():
            self._changed.set()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Stop the thread, and write any unsaved changes."""
        self._stopping.set()
        self._changed.set()
        if self._thread.is_alive():
            self._thread.join(_STUCK_SECONDS)
        if not self._thread.is_alive():
            self._write()

    def _run(self) -> None:
        self._changed.set()  # after a failure, the last change is still to be written
        while not self._stopping.is_set():
            self._changed.wait(_RETRY_SECONDS if self._file.problem else None)
            self._stopping.wait(_GATHER_SECONDS)
            self._changed.clear()
            self._write()

    def _write(self) -> None:
        saved = self.saved
        if saved != self._written or self._file.problem:
            self._writing_since = clock.monotonic()
            try:
                # The layout comes first, so that a file that is cut short still has it.
                if self._file.save({"layout": None} | msgspec.to_builtins(saved)):
                    self._written = saved
            finally:
                self._writing_since = math.inf


def stored_folder(config: Config) -> StateFolder:
    """Return a read-only view of the state folder, as the bridge would find it."""
    file = VersionedFile(
        config.state_dir / f"{config.id}.state.json", FORMAT_VERSION, read_only=True
    )
    saved = file.load(_salvage, _salvage, _TABLES)
    inherits = saved.inherits_files if saved else not _has_neighbours(file.path)
    return StateFolder(config.state_dir, config.id, inherits=inherits, read_only=True)


def _has_neighbours(state_file: Path) -> bool:
    with suppress(OSError):
        return any(path != state_file for path in state_file.parent.glob("*.state.json"))
    return False


def _salvage(content: dict[str, Any]) -> Saved:
    """Return the valid parts of an invalid file, so one bad light does not reset the others."""
    fields: dict[str, Any] = {}
    for key in Saved.__struct_fields__:
        with suppress(msgspec.MsgspecError, KeyError):
            fields[key] = getattr(msgspec.convert({key: content[key]}, Saved), key)
    if isinstance(lights := content.get("lights"), dict):
        fields["lights"] = {}
        for id_, state in lights.items():
            with suppress(msgspec.MsgspecError):
                if "/" not in id_:  # damage can make a topic of `discovery` follow the lights
                    fields["lights"][id_] = msgspec.convert(state, LightState)
    return Saved(**fields)


@contextmanager
def exclusive(config: Config) -> Iterator[None]:
    """Hold the bridge's lock file. Raises `LedchainError` if another process is running it."""
    with ExitStack() as stack:
        # Without a usable folder there is no lock, which must not keep the lights off.
        with suppress(OSError):
            config.state_dir.mkdir(parents=True, exist_ok=True)
            path = config.state_dir / f"{config.id}.lock"
            lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
            stack.callback(os.close, lock)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                step = advice(
                    "stop it first, for example with systemctl stop ledchain",
                    docker="stop it first with `docker compose stop`, and run commands that need "
                    "its LEDs with `docker compose run`",
                    app="restart the app",
                )
                raise LedchainError(
                    f"the bridge {config.id} is already running on this machine ({path} is "
                    f"locked): {step}"
                ) from None
        yield
