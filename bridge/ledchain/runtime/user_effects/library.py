"""Registers the user's own palettes and effects beside the built-in ones."""

import logging
import threading
import time
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING

from ledchain.config.model import Config
from ledchain.hardware.drivers.base import Problem
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.runtime.user_effects.folder import EffectFile, read_folder

if TYPE_CHECKING:
    from ledchain.runtime.user_effects.runner import Runner

_LOG = logging.getLogger(__name__)

_STOP_SECONDS = 2.0


class UserEffects:
    """Adds a config's own palettes and effects to `PALETTES` and `EFFECTS`, and removes them.

    It never waits for an effect's code.
    """

    def __init__(self, on_change: Callable[[], None]) -> None:
        """`on_change` is called, from any thread, when an effect has loaded or failed."""
        self.checksum = ""  # of the own palettes and effects, if there are any
        self._on_change = on_change
        self._palettes: dict[str, tuple[int, ...]] = {}
        self._runners: dict[str, Runner] = {}
        self._unusable: list[str] = []
        self._lock = threading.Lock()  # stops a runner from registering an effect just removed

    def load(self, config: Config) -> set[str]:
        """Read the config's effects from their folder, and `take` them."""
        return self.take(config, *read_folder(config.effects_dir))

    def take(self, config: Config, files: dict[str, EffectFile], unusable: list[str]) -> set[str]:
        """Use the config's palettes and these effects. Return the names that changed, came or went.

        An effect that has failed counts as changed, and is tried again.
        """
        self._unusable = unusable
        for failure in self._unusable:
            _LOG.error("An effect was not loaded: %s", failure)
        palettes = dict(config.palettes)
        checksum = zlib.crc32(ascii((palettes, files)).encode())
        self.checksum = f"{checksum:08x}" if palettes or files else ""
        return self._replace_palettes(palettes) | self._replace_effects(files)

    def file(self, name: str) -> EffectFile | None:
        """Return an own effect's file as it was loaded, or None for any other name."""
        return self._runners[name].file if name in self._runners else None

    def problems(self) -> list[Problem]:
        """Return a problem for each file that is unusable or has failed."""
        failures = (*self._unusable, *(runner.problem for runner in self._runners.values()))
        return [Problem("effect_failed", failure) for failure in failures if failure]

    def stop(self) -> None:
        """Remove all own palettes and effects, and wait briefly for their threads."""
        runners, deadline = list(self._runners.values()), time.monotonic() + _STOP_SECONDS
        self._replace_palettes({})
        self._replace_effects({})
        for runner in runners:
            runner.thread.join(max(0.0, deadline - time.monotonic()))

    def _replace_palettes(self, palettes: dict[str, tuple[int, ...]]) -> set[str]:
        old, self._palettes = self._palettes, palettes
        for name in old.keys() - palettes.keys():
            PALETTES.pop(name, None)
        PALETTES.update(palettes)
        return {name for name, _ in old.items() ^ palettes.items()}

    def _replace_effects(self, files: dict[str, EffectFile]) -> set[str]:
        with self._lock:
            old = self._runners
            kept = {n: r for n, r in old.items() if r.file == files.get(n) and not r.problem}
            for name in old.keys() - kept.keys():
                old[name].stop()
                if name not in files:
                    EFFECTS.pop(name, None)
            self._runners = {
                name: kept.get(name) or self._start(file, old.get(name))
                for name, file in files.items()
            }
        return (old.keys() | files.keys()) - kept.keys()

    def _start(self, file: EffectFile, earlier: "Runner | None") -> "Runner":
        from ledchain.runtime.user_effects.runner import (
            Runner,  # here, as most bridges have no own effects
        )

        runner = Runner(file, self._on_runner_change, earlier)
        EFFECTS[file.name] = runner.effect
        runner.thread.start()
        return runner

    def _on_runner_change(self, runner: "Runner") -> None:
        with self._lock:
            if self._runners.get(runner.file.name) is runner:
                EFFECTS[runner.file.name] = runner.effect
        self._on_change()
