"""The steps of everyday use: scenes from a button, stairs, night lights and tuning an effect."""

import json
import time

import numpy as np

from tests.support.sequences.configs import BUTTON, SENSORS
from tests.support.sequences.dice import SWEEPS
from tests.support.sequences.rules import Rules, rule
from tests.support.sequences.view import assert_same

_FOREIGN = [{"on": True, "bri": 128}, {"seg": [{"fx": 3}]}, {"brightness_move_onoff": 40}, "A=128"]
_STILL_DUTY = 0.1


def _is_8_bit_rgb(chain):
    return chain.steps == 255 and not chain.part.whites and not chain.dim_to_warm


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
        for chain in self.view.lights("chain", "group"):
            state = self.view.states[chain]
            seen = state["state"], state.get("color_temp"), bool(self.view.off_at(chain))
            assert_same(("ON", 2700, True), seen, "power_on did not give its command")
        self.edit_by_reload(text)
        self.read_inputs()
        self.tally["power_on"] += 1

    @rule(2)
    def enable_or_disable_a_sensor(self, dice):
        """One that is disabled, or outside its hours, lights nothing."""
        inputs = self.bridge.read_config().get("inputs", {})
        if not (sensor := dice.pick(inputs.keys() & SENSORS.keys() - self.seeing)):
            return
        enabled = dice.chance(0.5)
        assert self.request("update_input", id=sensor, enabled=enabled)
        if dice.chance(0.3):
            self.restart()
            self.read_inputs()
        reported = self.view.report(f"input/{sensor}/enabled")
        assert reported == ("ON" if enabled else "OFF"), f"a sensor's switch is wrong: {sensor}"
        self.send(light := inputs[sensor]["light"], state="OFF", transition=0)
        is_day = 7 <= time.localtime(self.bridge.clock.time()).tm_hour < 20
        closed = "20:00-07:00" if is_day else "07:00-20:00"
        self.set_motion(sensor, True)
        if not enabled or inputs[sensor].get("hours") == closed:
            assert not self.view.is_on(light), f"a sensor lit out of turn: {sensor}"
            self.tally["sensor outside its hours" if enabled else "sensor disabled"] += 1
        self.set_motion(sensor, False)

    @rule(2)
    def press_the_button(self, dice):
        if not (button := self.bridge.read_config().get("inputs", {}).get("knob")):
            return
        is_double = "double_press" in button and dice.chance(0.5)
        command = button.get("double_press" if is_double else "press", "toggle")
        self.log.append(f"press knob {1 + is_double} times, for {command}")
        light, before, count = button["light"], self.view, len(self.bridge.sent)
        self.in_motion(light, 2)
        for _ in range(1 + is_double):
            self.bridge.press(BUTTON)
        self.bridge.wait(0.5 * ("double_press" in button))
        is_refused = self.bridge.history("/error", count)
        self.lit_by_motion -= set() if is_refused else set(before.members[light])
        self.check()
        if not any(map(before.off_at, before.members[light])):
            toggled = not before.is_on(light) if command == "toggle" else True
            expected = before.is_on(light) if is_refused else toggled
            assert self.view.is_on(light) == expected, f"a press did another thing: {command}"
            self.tally["double press" if is_double else "press"] += 1

    @rule()
    def paste_a_foreign_payload(self, dice):
        assert not self.command(self.light(dice), dice.choice(_FOREIGN)), "WLED's form is taken"

    @rule(2)
    def drag_a_slider(self, dice):
        """At the instant of a new speed, the effect shows the same picture."""
        light = self.light(dice)
        self.send(light, effect=dice.effect().replace("painting", "off"), transition=0)
        self.wait(dice.choice([1, 60]))
        before, strips = self.view, self.view.strips(light) - self._unsteady()
        if before.lit(light) == set(before.members[light]):
            self.send(light, speed=dice.randint(0, 100), transition=0)
            for strip in filter(self.is_plain, strips):
                moved = abs(np.subtract(before.duties[strip], self.view.duties[strip])).max()
                assert moved < _STILL_DUTY, f"a new speed made an effect jump: {light} {moved}"
                self.tally["speed changed"] += 1

    @rule()
    def light_a_candle_after_a_sunrise(self, dice):
        light = self.light(dice)
        self.send(light, effect="wave", speed=(speed := dice.randint(0, 90)))
        self.send(light, effect="sunrise", speed=95)
        dice.choice([self.let_time_pass, self.restart_after, self.release])(dice)
        self.send(light, effect="candle")
        assert self.view.states[light]["speed"] == speed, f"a sunrise's speed stays: {light}"

    @rule()
    def dim_a_warm_effect(self, dice):
        """On 8 bits, no LED is olive or red."""
        light, effect = self.light(dice), dice.choice(["comet", "wave", "scanner", "ripple"])
        look = {"effect": effect, "palette": "default", "color_temp": 2700, "transition": 0}
        self.send(light, **look, brightness=dice.choice([10, 60, 140]))
        self.wait(1)
        view = self.view
        for member in view.lit(light):
            (strip,) = view.strips(member) - self._moving() or (None,)
            if self.is_plain(strip) and _is_8_bit_rgb(view.configs[strip]):
                red, green = view.duty(view.leds[member]).T[:2]
                keeps_hue = ((red > green) & (green > 0))[red > 0].all()
                assert keeps_hue or view.is_limited(strip), f"a dim LED lost its hue: {member}"
                self.tally["dim hue"] += 1

    def is_plain(self, strip):
        """Whether the strip can be seen, and shows no dithering or notification."""
        view = self.view
        if strip not in view.duties or view.configs[strip].dither:
            return False
        return self.bridge.clock.now >= self.notified_until
