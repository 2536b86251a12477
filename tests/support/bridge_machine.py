"""The base of stateful property tests: a bridge, and what must hold after every step.

A subclass adds the rules. They act through `command`, `request` and `restart`, and draw lights
and chains from `LIGHTS`, `SEGMENTS` and `CHAINS`. A rule that starts something passing, other than
with the keys `transition`, `flash` or `seconds`, says so with `in_motion`.
"""

import math
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant

from ledchain.light.looks import stretch
from ledchain.light.state import is_one_shot
from ledchain.parts import Protocol
from tests.support.stepped_bridge import PWM_ROUNDING, SteppedBridge

LIGHTS = st.runner().flatmap(lambda machine: st.sampled_from(machine.lights()))
SEGMENTS = st.runner().flatmap(lambda machine: st.sampled_from(machine.lights("segment")))
CHAINS = st.runner().flatmap(lambda machine: st.sampled_from(machine.lights("chain", "group")))

REST_SECONDS = 2 * 24 * 3600  # longer than any fade, notification or sunrise
_PASSING_KEYS = ("transition", "flash", "seconds")


class BridgeMachine(RuleBasedStateMachine):
    """Runs a bridge with `chains`, and the other config keys in `top`.

    `tally` is a `Counter` of what was really done and checked.
    """

    def __init__(self, chains, tally, **top):
        super().__init__()
        self.tally = tally
        self._folder = tempfile.TemporaryDirectory()
        self.bridge = SteppedBridge(Path(self._folder.name), chains, **top)
        self._at_rest_from = defaultdict(float)  # by chain
        self._last_limits = {}
        self._buses = {}  # the config of each that has been seen
        self._drawing = {}  # by chain: the duty of its last transfer
        self._last_supplies = {}  # the limit and the chains of each

    def teardown(self):
        """End each sequence that has gone well with a restart, which shows what was not saved."""
        try:
            if sys.exception() is None:
                self.restart()
                self.a_light_emits_light_exactly_if_it_is_reported_on()
        finally:
            self.bridge.close()
            self._folder.cleanup()

    def lights(self, *kinds):
        info = self.bridge.info
        lights = {id_: light["kind"] for id_, light in info["lights"].items()}
        lights |= dict.fromkeys(info["zones"], "zone")
        return [id_ for id_, kind in lights.items() if not kinds or kind in kinds]

    def observe(self):
        """All that a user can see: the reported states, and the light."""
        return self.bridge.states(), self.bridge.duties()

    def command(self, light, payload):
        """Send a light command, and return whether it was taken."""
        return self._send("command", light, payload, lambda: self.bridge.command(light, payload))

    def request(self, verb, **arguments):
        """Send a request, and return whether it was taken."""
        light = arguments.get("light")
        return self._send(verb, light, arguments, lambda: self.bridge.request(verb, arguments))

    def in_motion(self, light, seconds):
        """For this long, the light's chain need not show what its lights report."""
        until = self.bridge.clock.now + seconds
        for chain in (each.config.id for each in self.bridge.daemon.index.chains(light)):
            self._at_rest_from[chain] = max(self._at_rest_from[chain], until)

    def restart(self):
        """Stop and start the bridge, and check that this changes nothing."""
        bridge = self.bridge
        states, before = self.observe()
        unfinished = self._with_supplies(self._chains_in_unfinished_effects())
        moving = self._with_supplies({chain for chain in before if not self._is_at_rest(chain)})
        bridge.stop()
        left = bridge.duties()  # with fades and notifications brought to their end
        self.the_power_limit_holds()
        self.the_shared_budget_holds()
        bridge.start(broker=False)
        after = bridge.duties()
        bridge.connect()
        self._at_rest_from.clear()

        assert bridge.states() == states
        for chain in before.keys() - moving:
            assert left[chain] == before[chain], f"stopping changed {chain}"
        for chain in left.keys() - unfinished:
            assert after[chain] == left[chain], f"starting changed {chain}"
            self.tally["lit restart"] += bool(np.any(after[chain]))

    @invariant()
    def a_light_emits_light_exactly_if_it_is_reported_on(self):
        states, duties = self.observe()
        lights = self.bridge.info["lights"]
        assert states.keys() == set(self.lights())
        for id_, zone in self.bridge.info["zones"].items():
            any_on = any(states[member]["state"] == "ON" for member in zone["lights"])
            assert (states[id_]["state"] == "ON") == any_on, f"{id_} differs from its members"
        for id_, light in lights.items():
            if not self._is_at_rest(light["chain"]):
                continue
            duty = np.array(duties[light["chain"]])
            lit = any(duty[min(ends) - 1 : max(ends)].any() for ends in light["ranges"])
            if states[id_]["state"] == "OFF":
                assert not lit, f"{id_} is reported off, and is lit"
            elif not self._may_be_dark(id_):
                assert lit, f"{id_} is dark, and reports {states[id_]}"
                self.tally["lit light"] += 1

    @invariant()
    def the_power_limit_holds(self):
        """After every transfer. During a reload, the limit before it counts as well."""
        for id_, chain in self.bridge.daemon.chains.items():
            part, limit = chain.config.part_for_limits, chain.config.max_milliamps or math.inf
            drawn = [_milliamps(part, duty) for duty in self.bridge.take_frames(id_)]
            rounding = _rounding_milliamps(part, chain.leds)
            assert drawn[-1] <= limit + rounding, f"{id_} draws {drawn[-1]} mA"
            higher = max(limit, self._last_limits.get(id_, 0))
            assert max(drawn) <= higher + rounding, f"{id_} drew {drawn} mA"
            self._last_limits[id_] = limit
            self.tally["at the limit"] += drawn[-1] > 0.9 * limit

    @invariant()
    def the_shared_budget_holds(self):
        """After every transfer of any chain, with what the others show at that instant.

        That goes for restarts too, over which real LEDs keep their light. A reload that changes a
        supply's limit, or what hangs on it, is judged by its result.
        """
        daemon = self.bridge.daemon
        self._buses |= {self.bridge.leds_of(id_): x.config for id_, x in daemon.chains.items()}
        supplies = {
            supply.id: (
                supply.max_milliamps or math.inf,
                {
                    x.id: (x.part_for_limits, x.leds)
                    for x in daemon.config.chains
                    if x.supply == supply.id
                },
            )
            for supply in daemon.config.supplies
        }
        unchanged = {id_: x for id_, x in supplies.items() if x == self._last_supplies.get(id_)}
        for bus, duty in self.bridge.take_transfers():
            self._drawing[self._buses[bus].id] = duty
            self._check_sums(unchanged)
        self._check_sums(supplies)
        self._last_supplies = supplies

    def _check_sums(self, supplies):
        for id_, (limit, chains) in supplies.items():
            drawn = {
                name: _milliamps(part, self._drawing[name]) for name, (part, _) in chains.items()
            }
            rounding = sum(_rounding_milliamps(*chain) for chain in chains.values())
            assert sum(drawn.values()) <= limit + rounding, f"{id_} feeds {drawn} mA"
            lit = sum(self._drawing[name].any() for name in chains)
            self.tally["competing"] += lit > 1 and sum(drawn.values()) > 0.9 * limit

    def _may_be_dark(self, light):
        """Whether each part of the light that is on has a reason to show nothing."""
        with self.bridge.daemon.lights[light].looking() as canvas:
            parts = [(x.state, x.place.leds) for x in canvas.members(light).values() if x.state.on]
        return bool(parts) and all(_is_painted_black(state, leds) for state, leds in parts)

    def _chains_in_unfinished_effects(self):
        """Where an effect with an end, such as a sunrise, is under way. A restart finishes it."""
        daemon = self.bridge.daemon
        return {
            id_
            for id_, chain in daemon.chains.items()
            for state in daemon.index.light(id_).states().values()
            if state.on and is_one_shot(state.effect) and chain.worker.moving
        }

    def _with_supplies(self, chains):
        """These chains and all that share a supply with one, whose light follows theirs."""
        groups = [set(supply["chains"]) for supply in self.bridge.info["supplies"].values()]
        return chains.union(*(group for group in groups if group & chains))

    def _is_at_rest(self, chain):
        return self.bridge.clock.now >= self._at_rest_from[chain]

    def _send(self, name, light, payload, send):
        before = self.observe()
        if refusal := send():
            assert not refusal.startswith("internal error"), refusal
            assert self.observe() == before, f"refused, but not without effect: {refusal}"
            self.tally[f"refused {name}"] += 1
            return False
        if light:
            default = {"transition": self.bridge.daemon.index.transition(light)}
            self.in_motion(light, max((default | payload).get(key, 0) for key in _PASSING_KEYS))
        self.tally[name] += 1
        return True


def _milliamps(part, duty):
    return float(duty.sum(axis=0, dtype=float) @ part.milliamps) + len(duty) * part.idle_milliamps


def _rounding_milliamps(part, leds):
    return PWM_ROUNDING * leds * sum(part.milliamps) if part.protocol is Protocol.ISELED else 0.0


def _is_painted_black(state, leds):
    """Whether the user asked for darkness, as with a progress bar that has not got this far."""
    return state.effect == "painting" and not stretch(state.painting, leds).any()
