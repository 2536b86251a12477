"""The steps of everyday use: scenes from a button, stairs, night lights and tuning an effect."""

import json

from tests.support.sequences.dice import SWEEPS
from tests.support.sequences.rules import Rules, rule
from tests.support.sequences.view import assert_same


class EveningRules(Rules):
    @rule(2)
    def step_through_presets(self, dice):
        """Stepping on and back shows the same preset."""
        light = dice.pick(self.view.presets.keys() & self.view.kinds.keys())
        step = dice.choice([1, -1])
        if light and self.command(light, {"preset_step": step}):
            first = self.view.states[light].get("preset")
            assert first in self.view.presets[light], f"a step shows no preset: {light}"
            self.send(light, preset_step=step)
            self.send(light, preset_step=-step)
            assert self.view.states[light].get("preset") == first, f"steps do not undo: {light}"
            self.tally["preset stepped"] += 1

    @rule(2)
    def recall_a_preset_at_night(self, dice):
        light = self.light(dice)
        if self.request("save_preset", light=light, name="Mood", brightness=False):
            self.send(light, brightness=dice.randint(1, 40), color="#0000ff")
            self.send(light, state=dice.choice(["ON", "OFF"]))
            before = self.view
            self.send(light, preset="Mood")
            lit = self.view.lit(light)
            highest = max(before.states[x]["brightness"] for x in before.members[light])
            assert all(self.view.states[x]["brightness"] <= highest for x in lit), (
                f"a preset without a level raised one: {light}"
            )
            self.tally["preset without a level"] += 1

    @rule(2)
    def climb_the_stairs(self, dice):
        """At any moment of a sweep by segment, all LEDs of a step are alike."""
        if not (light := self.light(dice, "group", "zone")):
            return
        self.send(light, state="OFF", transition=0)
        look = {"color": "#ffffff", "brightness": 255, "effect": "off", "transition": 10}
        timer = dice.some_of(on_time=30)
        self.send(light, **look, **timer, sweep=dice.choice(SWEEPS), sweep_by="segment")
        self.wait(dice.uniform(1, 9))
        for member in self.view.members[light]:
            (strip,) = self.view.strips(member)
            if self.is_plain(strip):
                duty = self.view.duty(self.view.leds[member])
                assert (duty == duty[0]).all(), f"a step lights unevenly: {member} {duty}"
                self.tally["step"] += 1

    @rule()
    def start_with_a_command(self, dice):
        command = {"brightness": dice.randint(1, 255), "color_temp": 2700, "on_time": "5min"}
        self.log.append(f"restart once with power_on {json.dumps(command)}")
        bridge, text = self.bridge, self.bridge.path.read_text()
        bridge.stop()
        bridge.write_config(bridge.read_config() | {"power_on": command})
        self.lit_by_motion, self.away = set(), {}
        self._start()
        self.check()
        for member in self.view.leds:
            state = self.view.states[member]
            seen = state["state"], state.get("color_temp"), bool(self.view.off_at(member))
            assert_same(("ON", 2700, True), seen, "power_on did not give its command")
        self.edit_by_reload(text)
        self.read_inputs()
        self.tally["power_on"] += 1

    def is_plain(self, strip):
        """Whether the strip can be seen, and shows no dithering or notification."""
        view = self.view
        if strip not in view.duties or view.configs[strip].dither:
            return False
        return self.bridge.clock.now >= self.notified_until
