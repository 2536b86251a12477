"""Motion sensors: they turn dark lights on, and turn off only the lights that they turned on.

The sensors share one record of the members that they turned on, which is saved with the lights'
states. Such a member has no timer while a sensor sees motion, and an `on_time` timer once none
does. A manual command removes the member from the record, and ends that timer.

A disabled sensor counts as seeing nothing. Outside its `hours` a sensor turns nothing on, but still
keeps on what is lit. In both cases the motion waits, and is acted on if it outlasts the cause.
"""

import logging
import math
import time
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from pathlib import Path

from ledchain.config.model import Config, InputConfig
from ledchain.config.sections.zones import members_of
from ledchain.light.state import Command
from ledchain.runtime.operations import ManualCommand, Operations
from ledchain.storage.carrying import Succession
from ledchain.storage.store import Store

_LOG = logging.getLogger(__name__)

_NO_TIMER = Command(on_time=0)
_LOOK_SECONDS = 1.0  # between looks at the time of day, which may be set at any moment
_EARLIEST_YEAR = 2025
_TIMESYNC = Path("/run/systemd/timesync")  # there while systemd-timesyncd runs
_RTC = Path("/sys/class/rtc/rtc0")


class Motion:
    """All the motion sensors of a bridge, and the lights that they have turned on."""

    def __init__(
        self, operations: Operations, store: Store, light_changed: Callable[[str], None]
    ) -> None:
        self._operations = operations
        self._light_changed = light_changed
        self._store = store
        self._members: dict[str, tuple[str, ...]] = {}
        self._sensors: dict[str, InputConfig] = {}
        self._watched: set[str] = set()  # the members of the sensors' lights
        self._seeing: set[str] = set()  # disabled sensors too
        self._waiting: dict[str, float] = {}  # when motion began that its sensor may not act on yet
        self._lit_until: dict[str, float] = {}
        self._turned_off_at: dict[str, float] = {}
        operations.on_manual_command = self.hear_manual_command

    @property
    def disabled(self) -> tuple[str, ...]:
        return self._store.saved.motion_disabled

    @property
    def _lit_by(self) -> dict[str, str]:
        return self._store.saved.lit_by_motion

    def configure(self, config: Config, succession: Succession | None = None) -> None:
        """Apply a new config and update the timers, once the store has carried the record."""
        before = self._sensors
        if succession:
            self._lit_until = succession.values(self._lit_until)
            self._turned_off_at = succession.values(self._turned_off_at)
        self._members = members_of(config)
        ids = (x.id for x in config.inputs if x.kind == "motion")
        self._store.update(motion_disabled=tuple(id_ for id_ in ids if id_ in self.disabled))
        self._sensors = {x.id: x for x in config.inputs if x.kind == "motion" and x.light}
        self._watched = {member for x in self._sensors.values() for member in self._covers(x)}
        self._save(
            {id_: by for id_, by in self._lit_by.items() if self._members.get(id_) == (id_,)}
        )
        self.forget_dark()
        self._set_timers(leaving=before.values())
        if any(x.hours for x in self._sensors.values()):
            now = _local_time()
            clock = f"it is {now:%H:%M %Z}" if now else "they apply once the clock is set"
            _LOG.info("Motion sensors have hours: %s", clock)

    def see(self, input_id: str, motion: bool, *, starts: bool) -> None:
        """Record whether a sensor sees motion. Lights are turned on only if the motion `starts`."""
        if not motion:
            self._end_hold(input_id)
            self._waiting.pop(input_id, None)
        (self._seeing.add if motion else self._seeing.discard)(input_id)
        sensor = self._sensors.get(input_id)
        if motion and sensor and (starts or not self._may_act(sensor)):
            self._waiting[input_id] = time.monotonic()
        self._act()

    def enable(self, input_id: str, enabled: bool) -> None:
        """Enable or disable a sensor, and save that. Disabling counts as the end of motion."""
        if not enabled:
            self._end_hold(input_id)
            if input_id in self._seeing:
                self._waiting.setdefault(input_id, time.monotonic())
        others = tuple(id_ for id_ in self.disabled if id_ != input_id)
        self._store.update(motion_disabled=others if enabled else (*others, input_id))
        self._act()

    def tick(self) -> float:
        """Act on motion that has lasted into its sensor's hours. Returns when to call again."""
        if self._ready():
            self._act()
        return time.monotonic() + _LOOK_SECONDS if self._waiting else math.inf

    def forget_dark(self) -> None:
        """Remove the members that are off from the record. Call after timers have run out."""
        self._save({id_: by for id_, by in self._lit_by.items() if self._is_on(id_)})

    def hear_manual_command(self, manual: ManualCommand) -> None:
        """Stop controlling the commanded members, and start the pause for those turned off."""
        now = time.monotonic()
        self._turned_off_at |= dict.fromkeys(self._watched.intersection(manual.turned_off), now)
        self._release(
            manual.light_id, manual.members, keep_timer=manual.command.on_time is not None
        )

    def _holds(self, sensor: InputConfig) -> bool:
        return sensor.id in self._seeing and sensor.id not in self.disabled

    def _end_hold(self, input_id: str) -> None:
        """Start the `on_time` of a sensor that has been keeping its light on."""
        if (sensor := self._sensors.get(input_id)) and self._holds(sensor):
            until = time.monotonic() + sensor.on_time
            for member in self._covers(sensor):
                self._lit_until[member] = max(self._lit_until.get(member, 0), until)

    def _ready(self) -> list[InputConfig]:
        """Return the sensors whose waiting motion may now turn their light on."""
        waiting = (x for x in self._sensors.values() if x.id in self._waiting)
        return [x for x in waiting if self._may_act(x)]

    def _may_act(self, sensor: InputConfig) -> bool:
        return self._holds(sensor) and _is_in_hours(sensor)

    def _act(self) -> None:
        for sensor in self._ready():
            self._light_up(sensor, self._waiting.pop(sensor.id))
        self._set_timers()

    def _light_up(self, sensor: InputConfig, began: float) -> None:
        if not sensor.light:
            return
        kept_dark = self._operations.kept_dark(sensor.light)
        dark = [
            member
            for member in self._covers(sensor)
            if began >= self._turned_off_at.get(member, -math.inf) + sensor.pause_seconds
            and not (self._is_on(member) or member in kept_dark)
        ]
        self._send(sensor.light, dark, _fade_of(sensor)._replace(power="on"))
        # ON may have brought back a preset that leaves some of them dark.
        self._save(self._lit_by | dict.fromkeys(filter(self._is_on, dark), sensor.id))

    def _set_timers(self, leaving: Collection[InputConfig] = ()) -> None:
        """End the timers of recorded members that have motion, and start them for the others."""
        now = time.monotonic()
        sensors = [*self._sensors.values(), *leaving]
        held = {m for x in self._sensors.values() if self._holds(x) for m in self._covers(x)}
        work: dict[tuple[str, Command], list[str]] = {}
        for member, lit_by in self._lit_by.items():
            if (member in held) != self._has_timer(member):
                continue
            light_id, timer = self._timer_of(member, lit_by, sensors)
            if (left := self._lit_until.get(member, now) - now) > 0:
                timer = timer._replace(on_time=left)
            work.setdefault((light_id, _NO_TIMER if member in held else timer), []).append(member)
        for (light_id, command), members in work.items():
            self._send(light_id, members, command)

    def _timer_of(
        self, member: str, lit_by: str, sensors: Sequence[InputConfig]
    ) -> tuple[str, Command]:
        """Return the light to command, and the command that gives a member its timer."""
        around = [sensor for sensor in sensors if member in self._covers(sensor)]
        if not around:  # its sensor was removed, or no longer covers it
            seconds = self._store.saved.motion_seconds.get(lit_by, InputConfig.on_time)
            return member, Command(on_time=seconds)
        # Turn off with the sweep that turned it on, which follows the person's direction.
        first = next((sensor for sensor in around if sensor.id == lit_by), around[0])
        return first.light or member, _fade_of(first)._replace(on_time=first.on_time)

    def _release(self, light_id: str, members: Collection[str], *, keep_timer: bool) -> None:
        """Remove these members from the record, and end their timers unless `keep_timer`."""
        if not (taken := self._lit_by and self._lit_by.keys() & members):
            return
        self._save({id_: by for id_, by in self._lit_by.items() if id_ not in taken})
        if not keep_timer:
            timed = [member for member in taken if self._has_timer(member)]
            self._send(light_id, timed, _NO_TIMER)

    def _send(self, light_id: str, members: Sequence[str], command: Command) -> None:
        """Command these members through their light, so that they sweep and wait as one."""
        if members:
            self._operations.adjust(light_id, command, members)
            self._light_changed(light_id)

    def _covers(self, sensor: InputConfig) -> tuple[str, ...]:
        return self._members.get(sensor.light or "", ())

    def _is_on(self, light_id: str) -> bool:
        return self._operations.state(light_id).on

    def _has_timer(self, member: str) -> bool:
        return self._operations.state(member).timer is not None

    def _save(self, lit_by: dict[str, str]) -> None:
        """Save the record, with the `on_time` of each sensor that it names."""
        saved = self._store.saved
        known = saved.motion_seconds | {id_: x.on_time for id_, x in self._sensors.items()}
        seconds = {id_: known[id_] for id_ in lit_by.values() if id_ in known}
        if (lit_by, seconds) != (saved.lit_by_motion, saved.motion_seconds):
            self._store.update(lit_by_motion=lit_by, motion_seconds=seconds)


def _fade_of(sensor: InputConfig) -> Command:
    return Command(sweep=sensor.sweep, sweep_by=sensor.sweep_by, transition=sensor.transition)


def _is_in_hours(sensor: InputConfig) -> bool:
    """Whether the sensor may light now. It may if the time is unknown, as dark stairs are worse."""
    now = _local_time() if sensor.hours else None
    return now is None or any(span.covers(60 * now.hour + now.minute) for span in sensor.hours)


def _local_time() -> datetime | None:
    """Return the local time, or None if the clock is not set.

    Without a clock chip, a Pi carries on from the time at which it stopped until a server answers.
    """
    now = datetime.fromtimestamp(time.time()).astimezone()
    awaits_server = _TIMESYNC.exists() and not (_TIMESYNC / "synchronized").exists()
    return None if now.year < _EARLIEST_YEAR or (awaits_server and not _RTC.exists()) else now
