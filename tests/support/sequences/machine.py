"""What can be done to a bridge in a sequence, and what must hold after each action.

An assertion's message starts with the kind of failure, and gives the details after a colon.
"""

import json
import math
import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from ruamel.yaml import YAMLError

from ledchain.light.looks import awaits_frame, stretch
from ledchain.parts import PARTS, Protocol
from tests.support.own_effects import source
from tests.support.sequences.configs import OWN_EFFECT, SENSORS, first_config
from tests.support.sequences.installed_bridge import InstalledBridge, strip_of
from tests.support.sequences.view import (
    View,
    assert_same,
    check_leds_carried,
    check_states_carried,
    sources,
)
from tests.support.stepped_bridge import PWM_ROUNDING

_PASSING_KEYS = ("transition", "flash", "seconds")
_BY_A_PERSON = ("command", "gradient", "paint", "progress")
_DEBOUNCE_SECONDS = 0.1
_HUE_STEPS = 3.5
_INSTANT_SECONDS = 2**-20
_ZONE_WAIT_SECONDS = 3  # for a chain whose device turns out to be missing
_PATIENCE_SECONDS = 10  # of real time, for a process or a thread that the clock does not step


class BridgeMachine:
    """Runs a bridge on one of the first configs. Call `begin`, and `close`.

    `tally` is a `Counter` of what was really done and checked, and `log` gets each action.
    """

    def __init__(self, dice, tally, log):
        self.tally, self.log = tally, log
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        self.first = first_config(dice, folder)
        (folder / "effects").mkdir()
        green = source(result="return np.tile([0.0, 1.0, 0.0], (scene.leds, 1))")
        (folder / "effects" / f"{OWN_EFFECT}.py").write_text(green)
        self.bridge = InstalledBridge(folder, self.first)
        self.view = None
        self.recent = set()  # the strips that were last commanded
        self.seeing = set()  # the sensors that see motion
        self.lit_by_motion = set()  # members
        self.stranded = set()  # strips that left the config while they could not be turned off
        self.away = {}  # the looks of the members of removed chains
        self._at_rest_from = defaultdict(float)  # by strip
        self.config_is_invalid = False
        self._chain_limits, self._supply_limits = {}, {}  # as of the last check

    def begin(self):
        self.log.append(f"start on {json.dumps(self.first)}".replace(self._folder.name, "."))
        self.bridge.start()
        self.check()
        self.read_inputs()

    def close(self):
        try:
            self.bridge.close()
        finally:
            self._folder.cleanup()

    # Commands and time

    def command(self, light, payload):
        """Send a light command, and return whether it was taken."""
        self.log.append(f"{light}/set {json.dumps(payload)}")
        return self._send("command", light, payload, lambda: self.bridge.command(light, payload))

    def send(self, light, **payload):
        assert self.command(light, payload), f"a good command is refused: {self.log[-1]}"

    def request(self, verb, **arguments):
        """Send a request that leaves the config alone, and return whether it was taken."""
        self.log.append(f"{verb} {json.dumps(arguments)}")
        light = arguments.get("light")
        return self._send(verb, light, arguments, lambda: self.bridge.request(verb, arguments))

    def in_motion(self, light, seconds):
        """For this long, the light's chains need not show what their lights report."""
        until = self.bridge.clock.now + seconds + _ZONE_WAIT_SECONDS * bool(self.bridge.missing)
        for strip in self.view.strips(light):
            self._at_rest_from[strip] = max(self._at_rest_from[strip], until)

    def wait(self, seconds):
        """Let time pass, in which just those lights go off whose `off_at` says so."""
        self.log.append(f"wait {seconds:g} s")
        before = self.view
        self._let_pass(seconds)
        now = self.bridge.clock.time()
        for light in before.kinds:
            off_at, is_on = before.off_at(light), self.view.is_on(light)
            if off_at and off_at < now - 1:  # it is reported in whole seconds
                assert not is_on, f"a timer did not fire: {light} {before.states[light]}"
                self.tally["timer"] += 1
            elif (off_at or math.inf) > now + 1 and (off_at or light in before.leds):
                assert is_on == before.is_on(light), f"a light switched unannounced: {light}"

    def set_motion(self, sensor, sees):
        self.log.append(f"{sensor} sees {'' if sees else 'no '}motion")
        before = self.view
        (self.seeing.add if sees else self.seeing.discard)(sensor)
        self.bridge.chip.pin(SENSORS[sensor]).drive(int(sees), self.bridge.clock.now)
        self._let_pass(_DEBOUNCE_SECONDS)
        lit = {x for x in before.leds if self.view.is_on(x) and not before.is_on(x)}
        self.lit_by_motion |= lit
        self.tally["lit by motion"] += bool(lit)

    def read_inputs(self):
        """Give the inputs of a new config time to be read."""
        self._let_pass(0)
        self._let_pass(_DEBOUNCE_SECONDS)

    def _let_pass(self, seconds):
        before = self.view
        self.bridge.wait(seconds)
        states = self.bridge.states()
        for member in before.leds:
            if states[member]["state"] != before.states[member]["state"]:
                self.in_motion(member, 1)
        self.check()

    def _send(self, name, light, payload, send):
        before = self.view
        if refusal := send():
            self._check_refusal(name, refusal)
            return False
        if light:
            self.recent = before.strips(light)
            chains = (before.configs[strip] for strip in before.strips(light))
            default = {"transition": max(chain.transition for chain in chains)}
            self.in_motion(light, max((default | payload).get(key, 0) for key in _PASSING_KEYS))
        if name in _BY_A_PERSON and "flash" not in payload:
            self.lit_by_motion -= set(before.members[light])
        self.tally[name] += 1
        self.check()
        return True

    def _check_refusal(self, name, refusal):
        self.log[-1] += f" (refused: {refusal[-80:]})"
        assert not refusal.startswith("internal error"), f"{name} raised: {refusal}"
        before = self.view
        self.check()
        assert_same(before.states, self.view.states, "a refusal changed a state")
        self._same_leds(before.duties, self.view.duties, self._racing(), "a refusal changed LEDs")
        self.tally[f"refused {name}"] += 1

    # Edits

    def edit_by_request(self, verb, arguments):
        """Returns whether it was taken."""
        self.log.append(f"{verb} {json.dumps(arguments)}")
        return self._edit(verb, arguments)

    def edit_by_reload(self, text):
        """Returns whether it was taken. If not, the file is put back."""
        old = self._write(text, "reload")
        if not (is_taken := self._edit("reload", {})):
            self.bridge.path.write_text(old)
        return is_taken

    def edit_by_restart(self, text):
        self.restart()  # which ends the fades, and leaves the edit as the only change
        with self._carrying():
            self.bridge.stop()
            self._write(text, "restart")
            self._start()
        self.tally["edit by restart"] += 1

    def _write(self, text, route):
        """Returns the former text."""
        old_text, old = self.bridge.path.read_text(), self.bridge.read_config()
        self.bridge.path.write_text(text)
        try:
            changes = "; ".join(_changes(old, self.bridge.read_config()))
        except YAMLError:
            changes = "no longer YAML"
        self.log.append(f"edit by hand and {route}: {changes}".replace(self._folder.name, "."))
        return old_text

    def _edit(self, verb, arguments):
        refusal = self.bridge.request(verb, arguments)
        if verb == "reload":
            self.config_is_invalid = bool(refusal)
        if refusal:
            self._check_refusal(verb, refusal)
            return False
        with self._carrying():
            self._strand(self.bridge.missing)
        self.tally[verb] += 1
        return True

    @contextmanager
    def _carrying(self):
        """Check that the lights are carried over the change of config in the block."""
        before, unsteady = self.view, self._unsteady()
        yield
        lit_by_motion, self.lit_by_motion = self.lit_by_motion, set()
        after = View(self.bridge, self.view)
        for member, former in sources(before, after).items():
            if before.lit(former) and before.lit(former) <= lit_by_motion:
                self.lit_by_motion.add(member)
                self.tally["motion carried"] += member != former
        check_states_carried(before, after, self.tally, timers=not self.seeing)
        for member, leds in after.leds.items():
            if leds[0][0] not in before.configs and (look := self.away.get((member, *leds))):
                assert_same(look, after.look(member), "a chain returned in another state")
                self.tally["chain returned"] += 1
        self.away = {key: x for key, x in self.away.items() if key[0] not in after.kinds} | {
            (member, *leds): before.look(member)
            for member, leds in before.leds.items()
            if leds[0][0] not in after.configs
            and not (before.off_at(member) or member in lit_by_motion)
        }
        self.check()
        steady = (before.duties.keys() & self.view.duties.keys()) - unsteady - self._unsteady()
        check_leds_carried(before, self.view, steady, self.tally)
        for supply in before.info["supplies"].keys() - self.view.info["supplies"].keys():
            if before.info["supplies"][supply]["relay"]:
                is_off = self._soon(lambda id_=supply: not self.bridge.has_power(id_))
                assert is_off, f"a supply that was removed with its chains stays on: {supply}"
                self.tally["supply removed"] += 1

    def _strand(self, unreachable):
        """Follow a new config, which the bridge could not apply to the `unreachable` strips.

        Whoever takes a supply's limit away vouches that such LEDs are dark, so they are made so.
        """
        bridge, config = self.bridge, self.bridge.daemon.config
        absent = bridge.leds.keys() - {strip_of(chain.id) for chain in config.chains}
        self.stranded = (self.stranded | set(unreachable)) & absent
        limited = {supply.id for supply in config.supplies if supply.max_milliamps}
        for strip in self.stranded | bridge.missing:
            supply = self.first["chains"][strip]["supply"]
            if supply not in limited:
                bridge.darken(strip)

    # Restarts

    def restart(self, missing=None):
        """Stop and start the bridge, and check that this changes nothing."""
        self.log.append("restart" + _without(missing))
        bridge, before, moving = self.bridge, self.view, self._unsteady()
        racing = self._racing()
        bridge.stop()
        left = bridge.duties()  # with fades and notifications brought to their end
        self._the_limits_hold()
        self._same_leds(before.duties, left, moving, "stopping changed LEDs")
        self._start(missing)
        self.check()
        self._same_states(before, "a restart changed a state")
        racing |= self._racing()
        self._same_leds(left, self.view.duties, racing, "starting changed LEDs")
        self.tally["lit restart"] += any(np.any(left[x]) for x in left.keys() - racing)

    def kill(self, action, *, writes, lagging, missing=None):
        """Kill the bridge during an action, after that many writes of files, and start it again.

        With `lagging`, the state file has not been written since the last start, edit or kill.
        """
        self.log.append(
            f"kill -9 after {writes} writes of {action.__doc__}, with the state "
            f"{'lagging' if lagging else 'saved'}; start" + _without(missing)
        )
        before, bridge = self.view, self.bridge

        def kill_and_start():
            with bridge.killed_after(writes):
                action()
            self._start(missing)

        if lagging:
            self.lit_by_motion, self.away = set(), {}
            kill_and_start()
            self.check()
        else:
            bridge.save_state()
            with self._carrying():
                kill_and_start()
            if before.info == self.view.info:
                self._same_states(before, "a kill changed a state that was saved")
        self.tally["lagging kill" if lagging else "kill"] += 1

    def return_devices(self):
        self.log.append("the missing devices return")
        self.bridge.set_missing(set())
        for chain in self.bridge.daemon.chains.values():
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not chain.worker.online:
                assert time.monotonic() < deadline, f"a chain stays offline: {chain.config.id}"
                time.sleep(0.005)
        self._let_pass(0)
        self.tally["device returned"] += 1

    @contextmanager
    def rewinding(self):
        """Gives a function that takes the files, the clock and the bridge back to this moment."""
        self.restart(missing=set())
        self.bridge.stop()
        files, now = self.bridge.files(), self.bridge.clock.now
        view, lit_by_motion, away = self.view, set(self.lit_by_motion), self.away

        def rewind():
            self.bridge.stop()
            self.bridge.put_back(files)
            self.bridge.clock.now = now
            for strip in self.bridge.drawing:
                self.bridge.darken(strip)
            self.bridge.instants.clear()
            self.view, self.lit_by_motion, self.away = view, set(lit_by_motion), away
            self._start()
            self.check()

        rewind()
        self.log.append("MARK")
        yield lambda: (self.log.append("back to MARK"), rewind())

    def _start(self, missing=None):
        if missing is not None:
            self.bridge.set_missing(missing)
        self._at_rest_from.clear()
        self.config_is_invalid = False
        self.bridge.start()
        self._strand(self.bridge.leds)
        self.tally["device missing"] += bool(self.bridge.missing)

    def _same_states(self, before, what):
        """A sensor that sees motion has not been read yet, so its lights may have a timer."""
        ignored = {"off_at": None} if self.seeing else {}
        old, new = ({id_: x | ignored for id_, x in v.states.items()} for v in (before, self.view))
        assert_same(old, new, what)

    def _same_leds(self, old, new, ignored, what):
        for strip in (old.keys() & new.keys()) - ignored:
            one, other = np.array(old[strip]), np.array(new[strip])
            if one.shape == other.shape:
                # Whether an LED of a pattern is too dim for its hue depends on the frames before.
                peaks = np.array([one.max(axis=1), other.max(axis=1)])
                peaks *= self.view.configs[strip].steps
                is_marginal = (peaks.min(axis=0) == 0) & (peaks.max(axis=0) < _HUE_STEPS)
                for index in np.flatnonzero(is_marginal):
                    owner = self.view.owners.get((strip, index + 1))
                    if owner and self.view.states[owner]["effect"] != "off":
                        other[index] = one[index]
            assert_same({strip: one.tolist()}, {strip: other.tolist()}, what)

    def _moving(self):
        return {x for x, until in self._at_rest_from.items() if self.bridge.clock.now < until}

    def sharing_with_the_unreachable(self):
        """The strips on a supply that keeps current for LEDs which the bridge cannot dim."""
        strips = self.view.with_supplies(self.bridge.missing)
        if "current_reserved" in self.bridge.problems():
            supplies = {self.first["chains"][strip]["supply"] for strip in self.stranded}
            strips |= {x for x, chain in self.view.configs.items() if chain.supply in supplies}
        return strips

    def _racing(self):
        """The strips whose light may depend on real time, or on what a missing device holds."""
        own = self._moving() if "effects_dir" in self.first else set()
        return self.view.with_supplies(own) | self.sharing_with_the_unreachable()

    def _unsteady(self):
        return self.view.with_supplies(self._moving()) | self._racing()

    def _soon(self, check):
        """Whether the check comes true in real time, while the clock stands still."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not check() and time.monotonic() < deadline:
            time.sleep(0.005)
            self.bridge.wait(0)
        return check()

    # What must always hold

    def check(self):
        self.no_thread_has_raised()
        self.bridge.api.tick()
        self.view = View(self.bridge, self.view)
        if "effects_dir" in self.first:
            self._wait_for_own_effects()
        self._there_is_no_problem()
        self._a_light_emits_light_exactly_if_it_is_reported_on()
        self._the_limits_hold()
        self._relays_are_as_reported()
        self._what_motion_lit_has_a_timer()

    def no_thread_has_raised(self):
        for record in self.bridge.exceptions:
            error = record.exc_info[1]
            raise AssertionError(f"a thread raised {type(error).__name__}: {error}") from error

    def _wait_for_own_effects(self):
        """Their frames come in real time. One that has come must show on a light at rest."""
        members = [
            member
            for member in self.view.leds
            if self._state_of(member).effect == OWN_EFFECT
            and self.view.is_on(member)
            and not self.view.strips(member) & self.bridge.missing
        ]

        def have_frames():
            self.bridge.wait(_INSTANT_SECONDS)  # a look is drawn only once for each time
            self.bridge.wait(-_INSTANT_SECONDS)
            return not any(awaits_frame(self._light(member)._look) for member in members)

        if members:
            assert self._soon(have_frames), f"an own effect gives no frame: {members}"
            self.view = View(self.bridge, self.view)
        for member in members:
            if not self.view.strips(member) & self._racing():
                dies = self.view.duty(self.view.leds[member]).any(axis=0).tolist()
                assert dies == [False, True, False], f"an own effect does not show: {member} {dies}"
                self.tally["own effect"] += 1

    def _there_is_no_problem(self):
        view, missing = self.view, self.bridge.missing
        problems = self.bridge.problems()
        caused = {"config_invalid"} if self.config_is_invalid else set()
        codes = problems.keys() - ({"current_reserved"} if self.stranded else set())
        assert codes == caused, f"status has {sorted(codes)}: {problems}"
        may_starve = self.sharing_with_the_unreachable()
        for strip, chain in view.configs.items():
            problems = view.report(f"chain/{chain.id}/health")["problems"]
            caused = {"device_missing"} if strip in missing else set()
            caused |= {"limit_too_low"} if strip in may_starve else set()
            codes = {problem["code"] for problem in problems} - caused
            assert not codes, f"a chain has {sorted(codes)}: {chain.id} {problems}"
            is_online = view.report(f"chain/{chain.id}/availability") == "online"
            assert is_online or strip in missing, f"a chain is offline: {chain.id}"

    def _a_light_emits_light_exactly_if_it_is_reported_on(self):
        view = self.view
        assert view.states.keys() == view.kinds.keys(), "the states are not those of the lights"
        for light in view.lights("zone", "group"):
            assert view.is_on(light) == bool(view.lit(light)), (
                f"on or off unlike its members: {light}"
            )
        at_rest = view.duties.keys() - self._moving()
        may_starve = self.sharing_with_the_unreachable()
        for member, leds in view.leds.items():
            if (strip := leds[0][0]) not in at_rest:
                continue
            if not view.is_on(member):
                assert not view.duty(leds).any(), f"a light is reported off, and is lit: {member}"
            elif view.duty(leds).any():
                self.tally["lit light"] += 1
            elif strip not in may_starve:
                state = self._state_of(member)
                is_black = (
                    state.effect == "painting" and not stretch(state.painting, len(leds)).any()
                )
                assert is_black, (
                    f"a light is reported on, and is dark: {member} {view.states[member]}"
                )
        for strip in self.bridge.leds.keys() - self._moving() - self.bridge.missing - self.stranded:
            for number, duty in enumerate(self.bridge.leds[strip].duty(), 1):
                is_stray = duty.any() and (strip, number) not in view.owners
                assert not is_stray, f"an LED of no light is lit: {strip} {number}"

    def _the_limits_hold(self):
        """After every transfer of any chain, with what the others show at that instant.

        That goes for restarts and kills too, over which real LEDs keep their light. An edit that
        changes a supply's limit, or what hangs on it, is judged by its result. During one that
        changes a chain's limit, the higher one counts.
        """
        config, chains = self.bridge.daemon.config, self.view.configs
        loads = {strip: (x.part_for_limits, x.leds) for strip, x in chains.items()}
        own = {strip: (x.max_milliamps or math.inf, loads[strip]) for strip, x in chains.items()}
        shared = {
            supply.id: (
                supply.max_milliamps or math.inf,
                {
                    strip: (*loads[strip], x.id)
                    for strip, x in chains.items()
                    if x.supply == supply.id
                },
            )
            for supply in config.supplies
        }
        for strip in self.stranded:
            wired = self.first["chains"][strip]
            if wired["supply"] in shared:
                shared[wired["supply"]][1][strip] = PARTS[wired["part"]], 0, strip
        unchanged = {id_: x for id_, x in shared.items() if x == self._supply_limits.get(id_)}
        for strip, drawing in self.bridge.look_at_leds():
            former_limit, former_load = self._chain_limits.get(strip, (0, None))
            if strip in own and former_load == loads[strip]:
                self._check_chain(strip, drawing, max(own[strip][0], former_limit), *loads[strip])
            self._check_supplies(unchanged, drawing)
        for strip in own.keys() - self.bridge.missing:
            self._check_chain(strip, self.bridge.drawing, own[strip][0], *loads[strip])
        within = self._check_supplies(shared, self.bridge.drawing)
        self._chain_limits = own
        self._supply_limits = {id_: shared[id_] for id_ in within}

    def _check_chain(self, strip, drawing, limit, part, leds):
        drawn = _milliamps(part, leds, drawing[strip][:leds])
        assert drawn <= limit + _rounding(part, leds), f"a chain is over its limit: {strip} {drawn}"
        self.tally["at the limit"] += drawn > 0.9 * limit

    def _check_supplies(self, supplies, drawing):
        """Returns those within their limit. One may be over it if only missing devices are lit."""
        within, missing = [], self.bridge.missing | self.stranded
        for id_, (limit, loads) in supplies.items():
            drawn = {x: _milliamps(part, leds, drawing[x]) for x, (part, leds, _) in loads.items()}
            lit, total = {strip for strip in loads if drawing[strip].any()}, sum(drawn.values())
            if total <= limit + sum(_rounding(part, leds) for part, leds, _ in loads.values()):
                within.append(id_)
            else:
                case = "with a missing device" if missing else "with every device there"
                assert lit <= missing, f"a supply is over its limit {case}: {id_} {limit} {drawn}"
            self.tally["competing"] += len(lit) > 1 and total > 0.9 * limit
            self.tally["lit without its device"] += bool(lit & missing)
        return within

    def _relays_are_as_reported(self):
        for supply in self.view.info["supplies"].keys() & self.bridge.switches.keys():
            powered = self.view.report(f"supply/{supply}")["powered"]
            # A relay that has left the config is switched by a thread that no clock steps.
            if not self.view.info["supplies"][supply]["relay"]:
                self._soon(lambda id_=supply: self.bridge.has_power(id_))
            assert powered == self.bridge.has_power(supply), (
                f"a relay differs from its report: {supply} reports {powered}"
            )
            self.tally["supply off"] += not powered

    def _what_motion_lit_has_a_timer(self):
        view = self.view
        self.lit_by_motion = {x for x in self.lit_by_motion if x in view.leds and view.is_on(x)}
        sensors = [x for id_, x in view.info["inputs"].items() if id_ in self.seeing]
        held = {member for sensor in sensors for member in view.members[sensor["light"]]}
        for member in self.lit_by_motion - held:
            assert view.off_at(member), f"what motion lit has no timer: {member}"

    def _state_of(self, member):
        """With its painting, and the effect that a preset's name hides in the report."""
        return self._light(member).state

    def _light(self, member):
        with self.bridge.daemon.lights[member].looking() as canvas:
            return canvas.members(member)[member]


def _changes(old, new, path=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changes(old.get(key), new.get(key), f"{path} {key}".strip())
    elif (old or None) != (new or None):
        yield f"{path} = {json.dumps(new)}"


def _without(missing):
    return f" without the devices of {sorted(missing)}" if missing else ""


def _milliamps(part, leds, duty):
    return float(duty.sum(axis=0, dtype=float) @ part.die_milliamps) + leds * part.idle_milliamps


def _rounding(part, leds):
    """The milliamps by which the LEDs may exceed what the bridge has worked out."""
    return PWM_ROUNDING * leds * sum(part.milliamps) if part.protocol is Protocol.ISELED else 0.0
