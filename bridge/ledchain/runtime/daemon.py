"""Runs the chains of one config, and keeps their state across reloads and restarts.

It does not depend on MQTT.
"""

import logging
import math
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple

from ledchain.board.board import Board
from ledchain.board.wiring import Wiring
from ledchain.config.limits import excesses
from ledchain.config.loader import load_config
from ledchain.config.model import ChainConfig, Config, MqttConfig
from ledchain.config.sections.header import wiring_of
from ledchain.config.settings import differing, taken_over
from ledchain.hardware.drivers.base import Problem
from ledchain.light.overlays import Style
from ledchain.light.state import Command, LightState
from ledchain.light.timing.timers import resumed
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.chain.supplies import Supplies
from ledchain.runtime.inputs.controls import Controls
from ledchain.runtime.inputs.motion import Motion
from ledchain.runtime.inputs.signals import Signal
from ledchain.runtime.inputs.watcher import Listener, Watcher
from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations
from ledchain.runtime.power_on import missing_presets, power_on
from ledchain.runtime.user_effects.folder import read_folder
from ledchain.runtime.user_effects.library import UserEffects
from ledchain.storage.carrying import layout_of
from ledchain.storage.preset_file import Content, PresetFile
from ledchain.storage.store import Store
from ledchain.util import threads
from ledchain.util.clock import WallTime
from ledchain.util.errors import ConfigError, RefusedError
from ledchain.util.files import fingerprint
from ledchain.util.hosting import how_to_restart

_LOG = logging.getLogger(__name__)

_STOP_SECONDS = 3.0


class BrokerSettings(NamedTuple):
    """The `mqtt` section and a fingerprint of its certificates, from a start or a reload."""

    mqtt: MqttConfig
    tls_files: object

    def connects_like(self, other: "BrokerSettings") -> bool:
        """Whether a connection made with the other settings is right for these too."""
        mqtt = replace(self.mqtt, password_file=other.mqtt.password_file)  # only its content counts
        return (mqtt, self.tls_files) == other


class Daemon:
    """Owns the running chains, and applies commands, inputs and reloads to them.

    Callers on different threads must hold `lock`, except for the methods that say they take it.
    """

    def __init__(self, config: Config, on_change: Callable[[], None] = lambda: None) -> None:
        """`on_change` is called, from any thread, when there is something new to report."""
        self.config = config
        self.on_change = on_change
        self.on_light_change: Callable[[str], None] = lambda _: None  # by an input or a timer
        self.on_input: Listener = lambda *_: None
        self.on_input_refused: Callable[[str, str], None] = lambda *_: None  # its id, and why
        self.watcher: Watcher | None = None  # of the inputs' GPIO lines
        self.started = time.monotonic()
        self.restart_required: list[str] = []  # top-level keys
        self.broker_settings = _broker_settings(config)  # a new object after each reload
        self.store = Store(config)
        self._config_error: str | None = None
        self._restart_advice: str | None = None
        self._leaving: list[Chain] = []  # stopped, but their threads have not ended yet
        self.user_effects = UserEffects(on_change)
        self.user_effects.load(config)  # carrying asks which effects there are
        presets = PresetFile(config.state_dir, config.id)
        self.store.carry(layout := layout_of(config))
        presets.take(presets.carried(layout, within_limit=False))
        self.operations = Operations(self.store, presets, lambda: self.on_change())
        self.lock = self.operations.lock
        self.commanding: Callable[[], AbstractContextManager[object]] = lambda: self.lock
        self.supplies = Supplies(self.store.folder, on_change)
        self.chains = {chain.id: self._build(chain) for chain in config.chains}
        self._index_lights()
        self.supplies.arrange(config.supplies, self.chains.values(), config.inputs)
        motion = Motion(self.operations, self.store, self._light_changed)
        self.controls = Controls(self.operations, motion, self._light_changed)
        power_on(config, self.operations)
        self.controls.configure(config)
        self.supplies.update_demands()

    def start(self) -> None:
        self._log_warnings(self.config)
        _warn_of_excesses(self.config.chains)
        self.supplies.start()
        for chain in self.chains.values():
            chain.start()
        self.store.start()
        self.operations.presets.save_revised()

    def stop(self) -> None:
        """Stop all threads, and wait for them. Call it without `lock`.

        The LEDs keep what they show, so a restart does not blink the lights.
        """
        self.supplies.settle()
        with self.lock:
            self.operations.save_records()  # the system time may have been set meanwhile
        for chain in self.chains.values():
            chain.stop()
        self.store.stop()
        deadline = time.monotonic() + _STOP_SECONDS
        for chain in self.chains.values():
            chain.join(max(0.0, deadline - time.monotonic()))
        self.supplies.stop()
        self.user_effects.stop()

    def problems(self) -> list[Problem]:
        """Return the bridge's own problems, for `status`. Those of a chain are in its health."""
        now = time.monotonic()
        hung = {chain.config.id for chain in self._leaving if chain.worker.hung}
        gone = ", ".join(sorted(hung - self.chains.keys()))
        stuck = f"the removed chain {gone} is stuck in its device, so restart the bridge"
        details = {
            "state_not_saved": self.store.problem or self.operations.presets.problem,
            "file_set_aside": self.store.folder.set_aside_problem(),
            "config_invalid": self._config_error,
            "restart_required": self._restart_advice,
            "internal_error": threads.recent_failure(now)
            or (gone and f"{stuck}: {how_to_restart()}"),
        }
        others = [*self.user_effects.problems(), *self.supplies.problems()]
        others += self.watcher.problems() if self.watcher else []
        return [*(Problem(code, detail) for code, detail in details.items() if detail), *others]

    def watch_chains(self, now: float) -> set[str]:
        """Take chains that hang in their device offline. Returns their ids, stopped ones too."""
        self._leaving = [chain for chain in self._leaving if chain.worker.running]
        chains = (*self.chains.values(), *self._leaving)
        return {chain.config.id for chain in chains if chain.worker.watch(now)}

    def command(self, light_id: str, command: Command) -> None:
        """Carry out a command on a chain, a segment or a zone."""
        self.operations.command(light_id, command)

    def notify(self, light_id: str, style: Style, look: Command, seconds: float) -> None:
        self.operations.notify(light_id, style, look, seconds)

    def hear_input(self, input_id: str, signal: Signal) -> None:
        """Act on a signal from a button, switch or motion sensor. It takes `lock`."""
        with self.commanding():  # `lock`, and whatever the reports of a command need around it
            try:
                self.controls.hear(input_id, signal)
            except RefusedError as error:
                key = "double_press" if signal == "double" else "press"
                reason = f"inputs.{input_id}.{key} does not work: {error}"
                _LOG.warning("%s", reason)
                self.on_input_refused(input_id, reason)
            self.on_input(input_id, signal)

    def tick(self) -> float:
        """Follow chain lengths, timers and the sensors' hours. Returns when to call again."""
        self.index.follow_lengths()
        changed, due = self.operations.run_timers()
        for light_id in changed:
            self._light_changed(light_id)
        if changed:
            self.controls.motion.forget_dark()
        return min(due, self.controls.motion.tick())

    def allow_stream(self, chain: Chain, allowed: bool) -> None:
        """Allow or refuse a chain's pixel stream, and save that choice."""
        if chain.receiver is None:
            raise RefusedError(f"{chain.config.id} has no `realtime` in the config")
        chain.receiver.allowed = allowed
        others = [id_ for id_ in self.store.saved.streams_refused if id_ != chain.config.id]
        self.store.update(streams_refused=tuple(others if allowed else [*others, chain.config.id]))

    def reload(self) -> None:
        """Apply the config file, and every file that it names. If one is bad, nothing changes.

        It takes `lock`, but not while it reads the config, certificates and effects.
        """
        if self.config.path is None:
            raise RefusedError("this bridge has no config file")
        try:
            config = load_config(self.config.path)
            _check_tls_files(config)
            broker_settings = _broker_settings(_with_restart_keys_of(self.config, config))
            effects = read_folder(config.effects_dir)
            presets = self._carried_presets(config)
            self.store.folder.mark_set_aside_as_seen()
            with self.lock:
                self._move_to(config, presets, reread=True)
                self._refresh_looks(self.user_effects.take(config, *effects))
                self._config_error, self.broker_settings = None, broker_settings
                self._note_restart_keys(config)
        except ConfigError as error:
            _LOG.error("The config was not reloaded: %s", error)
            self._config_error = str(error)
            raise
        self.operations.presets.save_revised()
        self._log_warnings(config)
        _LOG.info("Reloaded %s", self.config.path)
        if self._restart_advice:
            _LOG.warning("Not all changes are applied: %s", self._restart_advice)

    def apply(self, config: Config) -> None:
        """Switch to an edited config, reopening only chains whose hardware differs.

        Takes `lock`.
        """
        if config is not self.config:
            presets = self.operations.presets.carried(layout_of(config), within_limit=False)
            with self.lock:
                former = self.index.ids
                self._move_to(config, presets, reread=False)
                self._note_restart_keys(config)
            self.operations.presets.forget(former.keys() - self.index.ids.keys())
            self.operations.presets.save_revised()

    def check_layout(self, config: Config) -> None:
        """Raise `RefusedError` if the presets could not be carried over to this config."""
        self.operations.presets.carried(layout_of(config))

    def _carried_presets(self, config: Config) -> Content:
        try:
            return self.operations.presets.carried(layout_of(config))
        except RefusedError as error:
            raise ConfigError(f"{config.path}: {error}") from None

    def _light_changed(self, light_id: str) -> None:
        self.on_light_change(light_id)

    def _refresh_looks(self, changed: Collection[str]) -> None:
        if changed:
            for chain in self.chains.values():
                with chain.changing() as canvas:
                    canvas.refresh(changed)

    def _log_warnings(self, config: Config) -> None:
        of_presets = missing_presets(config, self.operations.presets)
        for warning in (*config.warnings, *of_presets, *Board.find(wiring_of(config)).warnings()):
            _LOG.warning("%s", warning)

    def _note_restart_keys(self, config: Config) -> None:
        keys = differing(config, self.config, "restart")
        keys += [f"mqtt.{key}" for key in differing(config.mqtt, self.config.mqtt, "restart")]
        self.restart_required = list(dict.fromkeys(key.partition(".")[0] for key in keys))
        step = f"restart the bridge to apply the new {', '.join(keys)}: {how_to_restart()}"
        self._restart_advice = step if keys else None

    def _move_to(self, config: Config, presets: Content, *, reread: bool) -> None:
        """Switch to a config: keep the chains that can take it, and replace the others.

        `reread` means that the config was reloaded from its file, rather than edited by a request.
        """
        old, old_lights = self.chains, self.index.ids
        kept = {c.id: c for c in config.chains if c.id in old and old[c.id].can_take(c)}
        if reread:
            kept = {id_: c for id_, c in kept.items() if not old[id_].files_changed()}
        self.operations.save_records()
        before, succession = self.store.saved, self.store.carry(layout_of(config))
        try:
            built = {c.id: self._build(c) for c in config.chains if c.id not in kept}
        except Exception:
            self.store.saved = before
            raise
        self.operations.presets.take(presets)

        _warn_of_excesses([c for c in config.chains if c.id not in old or c != old[c.id].config])

        chains = {c.id: built.get(c.id) or old[c.id] for c in config.chains}
        self.supplies.arrange(config.supplies, chains.values(), config.inputs)
        self.supplies.start()
        leaving = [chain for id_, chain in old.items() if id_ not in kept]
        for chain in leaving:
            # Turn off the LEDs that no light will cover any more, as nothing could do so later.
            leds = _leds_of(chain.config)
            successor = next((x for x in built.values() if _leds_of(x.config) == leds), None)
            with chain.looking() as canvas:
                canvas.kept_leds = successor.config.leds if successor else None
            chain.stop(go_dark=successor is None)
        self._leaving = [*self._leaving, *leaving]
        for id_, settings in kept.items():
            old[id_].move_to(settings, self.store.saved.lights)

        self.config = _with_restart_keys_of(self.config, config)
        self.chains = chains
        self._index_lights(former=() if reread else old_lights)
        for chain in built.values():
            device = chain.config.device
            chain.start(after=[other for other in self._leaving if other.config.device == device])
        self.controls.configure(self.config, succession)
        if self.watcher:
            self.watcher.configure(self.config.inputs)

    def _build(self, config: ChainConfig) -> Chain:
        chain = Chain(
            config,
            self.store.folder,
            self._saved_state,
            self.on_change,
            self._wiring,
            self._effect_seconds,
        )
        if chain.receiver:
            chain.receiver.allowed = config.id not in self.store.saved.streams_refused
        return chain

    def _wiring(self) -> Wiring:
        return wiring_of(self.config)

    def _saved_state(self, light_id: str) -> LightState | None:
        state = self.store.saved.lights.get(light_id)
        return state and resumed(state, WallTime(time.time()))

    def _effect_seconds(self, light_id: str) -> float | None:
        """Return how long a light's effect has run. None if that is not known."""
        saved = self.store.saved
        now = max(time.time(), saved.effects_seen or 0)  # a Pi's clock is behind after a power cut
        seconds = now - saved.effects_started.get(light_id, math.inf)
        return max(0.0, seconds) if seconds > -1 else None

    def _index_lights(self, former: Collection[str] = ()) -> None:
        """Rebuild `index`. Lights in `former` that no longer exist count as deleted on purpose."""
        self.index = LightIndex(self.chains.values(), self.config.zones)
        self.lights = self.index.chain_of  # without the zones
        self.operations.set_index(self.index, {id_ for id_ in former if id_ not in self.index.ids})


def _with_restart_keys_of(running: Config, new: Config) -> Config:
    """Return the new config, with the running one's values for the keys that need a restart."""
    mqtt = taken_over(new.mqtt, running.mqtt, "restart")
    return replace(taken_over(new, running, "restart"), mqtt=mqtt)


def _broker_settings(config: Config) -> BrokerSettings:
    tls = config.mqtt.tls
    return BrokerSettings(config.mqtt, fingerprint(vars(tls).values() if tls else ()))


def _check_tls_files(config: Config) -> None:
    """Raise `ConfigError` if a certificate or key cannot be used."""
    if config.mqtt.tls:
        from ledchain.config.tls import (
            tls_context,  # not before the lights are back: ssl is slow to load
        )

        tls_context(config.mqtt.tls)


def _warn_of_excesses(chains: Iterable[ChainConfig]) -> None:
    for chain in chains:
        for excess in excesses(chain):
            _LOG.warning("Chain %s: %s: %s", chain.id, *excess)


def _leds_of(chain: ChainConfig) -> tuple[str, str]:
    return chain.device, chain.part.id
