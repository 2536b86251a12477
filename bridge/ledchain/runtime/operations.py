"""The operations on lights that MQTT, the inputs and `power_on` share."""

import math
import threading
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from ledchain.config.parsing.kinds import ConfiguredCommand
from ledchain.light.commands import presets
from ledchain.light.commands.any_light import AnyLight
from ledchain.light.commands.parsing import read_command
from ledchain.light.effects import EFFECTS
from ledchain.light.light import Light
from ledchain.light.looks import Moment
from ledchain.light.overlays import Style
from ledchain.light.paintings import Painting
from ledchain.light.state import PAINTING, Command, LightState, is_one_shot
from ledchain.light.timing.timers import Timers
from ledchain.runtime.chain.chain import moment
from ledchain.runtime.light_index import LightIndex
from ledchain.storage.preset_file import PresetFile
from ledchain.storage.store import Store
from ledchain.util.clock import Monotonic, WallTime
from ledchain.util.errors import RefusedError

_SAME_START_SECONDS = 0.001  # the two clocks are not read at quite the same instant
_PROGRESS_SECONDS = 60  # between two saves of how far a sunrise or sunset has come


class ManualCommand(NamedTuple):
    """A command that a person or their automation gave, after it was carried out."""

    light_id: str
    members: Collection[str]
    command: Command
    turned_off: Collection[str]  # the members that it turned off


class Operations:
    """Carries out commands, paintings, notifications, presets and timers on any light.

    Callers on different threads must hold `lock`.
    """

    index: LightIndex

    def __init__(self, store: Store, preset_file: PresetFile, on_timer: Callable[[], None]) -> None:
        """`on_timer` is called when a timer starts. Call `set_index` before anything else."""
        self.lock = threading.RLock()
        self.presets = preset_file
        self.on_manual_command: Callable[[ManualCommand], None] = lambda _: None
        self._store = store
        self._on_timer = on_timer
        self._timers = Timers()
        self._progress_due = math.inf
        self._notified: set[str] = set()  # the zones that may show a notification

    def set_index(self, index: LightIndex, deleted: Collection[str] = ()) -> None:
        """Switch to the lights of a new config. Those in `deleted` were removed on purpose."""
        self.index = index
        states = self.save_records()
        self._store.keep_lights(states, deleted)
        last = self._store.saved.last_presets
        kept = (x for x in last if x in index.ids or (self.presets.of(x) and x not in deleted))
        self._store.update(last_presets={id_: last[id_] for id_ in kept})
        self._timers.keep_only(states)
        self._timers.follow(states, moment())

    def save_records(self) -> dict[str, LightState]:
        """Bring the store up to date with every member as it is now, and return their states."""
        index, now = self.index, moment()
        members: dict[str, Light] = {}
        for chain in dict.fromkeys(index.chain_of.values()):
            members |= index.light(chain.config.id).members
        return self._save(members, now)

    def _save(self, members: Mapping[str, Light], now: Moment[Monotonic]) -> dict[str, LightState]:
        saved = self._store.saved
        states = {id_: member.state for id_, member in members.items()}
        started, seen = saved.effects_started, saved.effects_seen
        if started or any(state.effect in EFFECTS for state in states.values()):
            started = dict(started)
            for id_, member in members.items():
                if member.state.effect not in EFFECTS:
                    started.pop(id_, None)
                    continue
                chain_now = self.index.chain_of[id_].light_time(now).now
                start = now.wall - (seconds := member.effect_seconds(chain_now))
                if abs(start - started.get(id_, WallTime(0))) > _SAME_START_SECONDS:
                    started[id_] = start
                if is_one_shot(member.state.effect):
                    seen = now.wall
                    if seconds < EFFECTS[member.state.effect].seconds(member.state.speed):
                        self._save_progress_later(now)
        self._store.update(lights=saved.lights | states, effects_started=started, effects_seen=seen)
        return states

    def _save_progress_later(self, now: Moment[Monotonic]) -> None:
        if self._progress_due == math.inf:
            self._progress_due = now.now + _PROGRESS_SECONDS
            self._on_timer()

    def state(self, light_id: str) -> LightState:
        """Return a light's state for reporting. A preset that shows unchanged is its `effect`."""
        return self.report(light_id)[0]

    def report(self, light_id: str) -> tuple[LightState, str | None]:
        """Return `state`, and the name of the preset that shows or that ON will bring back."""
        light, (name, preset) = self.index.light(light_id), self._last_preset(light_id)
        if preset and (shown := presets.shown_state(preset, light)):
            return replace(shown, effect=name), name
        return light.state(), name if preset and presets.resumes_with_on(preset, light) else None

    def kept_dark(self, light_id: str) -> set[str]:
        """Return the members left off by a preset that shows on this light or a related one."""
        dark: set[str] = set()
        for id_ in self.index.related(light_id):
            _, preset = self._last_preset(id_)
            if preset and presets.shown_state(preset, light := self.index.light(id_)):
                dark.update(m for m, look in presets.fit(preset, light).items() if not look.on)
        return dark

    def command(self, light_id: str, command: Command, only: Collection[str] | None = None) -> None:
        """Carry out a manual command, which overrides motion sensors. `only` limits the members."""
        members = self.index.light(light_id).members
        lit = [id_ for id_, member in members.items() if member.state.on]
        self.adjust(light_id, command, only)
        turned_off = [id_ for id_ in lit if not members[id_].state.on]
        commanded = members.keys() if only is None else only
        self.on_manual_command(ManualCommand(light_id, commanded, command, turned_off))

    def parse(self, light_id: str, command: ConfiguredCommand) -> tuple[Command, float | None]:
        """Return a command from the config as it applies to this light now, and its `flash`."""
        optics = self.index.chains(light_id)[0].optics
        names, gamut = self.presets.of(light_id).keys(), self.index.light(light_id).gamut
        return read_command(dict(command.keys), optics, names, gamut)

    def flash(self, light_id: str, command: Command, seconds: float) -> None:
        """Flash a light in the command's look. The light then returns to its own state."""
        # Home Assistant says ON with every flash, but OFF only if it means it.
        if command.power == "off":
            self.command(light_id, command)
        self.notify(light_id, "flash", command, seconds)

    def adjust(self, light_id: str, command: Command, only: Collection[str] | None = None) -> None:
        """Carry out a command without taking the light over from a motion sensor."""
        light, now, looks = self.index.light(light_id), moment(), None
        saved = self.presets.of(light_id)  # read first, as an edit may delete one at any time
        if command.preset_step:
            command = command._replace(
                preset=self._stepped_preset(light, saved, command.preset_step)
            )
        if command.preset is None and (name := self._preset_to_resume(light, command)):
            # ON also lights the members that have joined since the preset was saved.
            looks = {id_: replace(x.state, on=True) for id_, x in light.members.items()}
            command = command._replace(preset=name)
        if command.preset is not None:
            looks = (looks or {}) | presets.recall(saved[command.preset], light)
            if not any(look.on for look in looks.values()):
                raise RefusedError(
                    f"the preset {command.preset!r} turns on no member that {light_id} still has: "
                    "save it again"
                )
        seconds = command.transition
        if seconds is None:
            seconds = self.index.transition(light_id)
        dark = [id_ for id_, member in light.members.items() if not member.state.on]
        light.command(command, now, seconds, only, looks, self.index.light)
        self._forget_outshone_presets(light_id, [x for x in dark if light.members[x].state.on])
        if command.preset is not None or command.effect is not None:
            self._note_preset(light_id, command.preset)
        if self._notified and command.power in ("off", "toggle") and not light.state().on:
            self._end_notifications(light_id)
        states = self._save(light.members, now)
        if self._timers.follow(states, now):
            self._on_timer()

    def paint(
        self,
        light_id: str,
        painting: Painting,
        command: Command,
        only: Collection[str] | None = None,
    ) -> None:
        """Show a painting that is as long as the light, with the command's level and fade."""
        light = self.index.light(light_id)
        if not len(painting) or len(painting) != light.leds:
            raise RefusedError(f"{light_id} has no LEDs yet")
        light.paint(painting, only)
        self.command(light_id, command._replace(power="on", effect=PAINTING), only)

    def notify(self, light_id: str, style: Style, look: Command, seconds: float) -> None:
        """Show a notification over a light for `seconds`, without changing its state."""
        self.index.light(light_id).notify(style, look, moment(), seconds)
        if light_id in self.index.zones:
            self._notified.add(light_id)

    def save_preset(self, light_id: str, name: str, with_level: bool = True) -> None:
        """Save what a light shows as a preset. It takes `lock`, but not while writing the file."""
        with self.lock:
            light = self.index.light(light_id)
            if not light.state().on:
                raise RefusedError(
                    f"{light_id} is off: turn it on, and save the look that it shows"
                )
            states = light.states()
        self.presets.save(
            light_id, name, presets.capture(states, with_level=with_level), self.index.ids
        )
        with self.lock:
            self._note_preset(light_id, name)

    def run_timers(self) -> tuple[list[str], float]:
        """Turn off lights whose timer expired. Returns the changed ids, and when to call again."""
        index, now = self.index, moment()
        if now.now >= self._progress_due:
            self._progress_due = math.inf
            self.save_records()
        changed = [index.chain_of[id_].config.id for id_ in self._correct_timers(now)]
        ending: dict[tuple[str, Command], list[str]] = {}
        for id_, timer in self._timers.run_out(now.now).items():
            off = Command(
                "off", sweep=timer.sweep, sweep_by=timer.sweep_by, transition=timer.transition
            )
            target = index.chain_of[id_].config.id if timer.spans or not timer.sweep else id_
            if timer.zone in index.zones and id_ in index.light(timer.zone).members:
                target = timer.zone
            ending.setdefault((target, off), []).append(id_)
        for (target, off), members in ending.items():
            self.adjust(target, off, members)
        due = min(self._timers.due, self._progress_due)
        return list(dict.fromkeys([*changed, *(id_ for id_, _ in ending)])), due

    def _correct_timers(self, now: Moment[Monotonic]) -> Collection[str]:
        """Correct the timers after the system time was set. Returns the ids of their lights."""
        corrected = {}
        for id_, timer in self._timers.correct(now).items():
            with self.index.chain_of[id_].looking() as canvas:
                light = canvas.lights[id_]
                corrected[id_] = light.state = replace(light.state, timer=timer)
        if corrected:
            self._store.update(lights=self._store.saved.lights | corrected)
        return corrected.keys()

    def _last_preset(self, light_id: str) -> tuple[str, presets.Preset | None]:
        name = self._store.saved.last_presets.get(light_id, "")
        return name, self.presets.of(light_id).get(name)

    def _stepped_preset(
        self, light: AnyLight, saved: Mapping[str, presets.Preset], step: int
    ) -> str:
        """Return the preset after or before the last one, leaving out any that lights nothing."""
        names, last = list(saved)[::step], self._last_preset(light.id)[0]
        start = names.index(last) + 1 if last in names else 0
        for name in (*names[start:], *names[:start]):
            if any(look.on for look in presets.fit(saved[name], light).values()):
                return name
        raise RefusedError(f"{light.id} has no preset to step to: save one first")

    def _preset_to_resume(self, light: AnyLight, command: Command) -> str | None:
        """Return the preset that a plain ON should recall, so that its dark members stay dark."""
        name, preset = self._last_preset(light.id)
        plain = not (command.names_level or command.names_look or command.is_relative)
        if preset and plain and command.power in ("on", "toggle"):
            return name if presets.resumes_with_on(preset, light) else None
        return None

    def _forget_outshone_presets(self, light_id: str, turned_on: Collection[str]) -> None:
        """Forget each light's last preset if it would leave one of these members dark.

        The next ON then lights all of that light's members, and does not bring the preset back.
        """
        if not (turned_on and self._store.saved.last_presets):
            return
        for id_ in self.index.related(light_id):
            _, preset = self._last_preset(id_)
            if preset and any(x in preset and not preset[x].on for x in turned_on):
                self._note_preset(id_, None)

    def _end_notifications(self, light_id: str) -> None:
        """End the notifications of related zones that are now completely off."""
        for zone_id in self._notified.intersection(self.index.related(light_id)):
            if not (light := self.index.light(zone_id)).state().on:
                light.notify("flash", Command(), moment(), 0)
                self._notified.remove(zone_id)

    def _note_preset(self, light_id: str, name: str | None) -> None:
        """Save the name of the preset that the light last showed. None forgets it."""
        last = self._store.saved.last_presets
        if last.get(light_id) != name:
            others = {id_: each for id_, each in last.items() if id_ != light_id}
            self._store.update(last_presets=others | ({light_id: name} if name else {}))
