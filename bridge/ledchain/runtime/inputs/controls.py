"""Carries out what buttons, switches and motion sensors do to their lights."""

from collections.abc import Callable

from ledchain.config.model import Config, InputConfig
from ledchain.config.parsing.kinds import ConfiguredCommand
from ledchain.config.sections.zones import members_of
from ledchain.light.state import Command
from ledchain.runtime.inputs.motion import Motion
from ledchain.runtime.inputs.signals import Signal
from ledchain.runtime.operations import Operations
from ledchain.storage.carrying import Succession

_TOGGLE = Command(power="toggle")
_STOP = Command(brightness_move=0)
_LEVELS = 254  # the distance from level 1 to 255
# This near to an end of the range, a hold towards it would seem to do nothing.
_NEARLY_LOWEST, _NEARLY_HIGHEST = 3, 245
_MIDDLE = 128


class Controls:
    """Turns the inputs' signals into commands, and tracks which are active. Not thread-safe."""

    def __init__(
        self, operations: Operations, motion: Motion, light_changed: Callable[[str], None]
    ) -> None:
        self.motion = motion
        self.levels: dict[str, bool] = {}  # of the switches and motion sensors that can be read
        self._operations = operations
        self._light_changed = light_changed
        self._inputs: dict[str, InputConfig] = {}
        self._dimming: dict[str, str] = {}  # the light of each button that is held
        self._went_up: dict[str, bool] = {}

    def configure(self, config: Config, succession: Succession | None = None) -> None:
        """Apply a new config. `succession` says which lights have taken the place of which."""
        self._inputs = {each.id: each for each in config.inputs}
        lights = members_of(config)
        self._dimming = {id_: light for id_, light in self._dimming.items() if light in lights}
        self.motion.configure(config, succession)

    def hear(self, input_id: str, signal: Signal) -> None:
        """Act on an input's signal. Raises `RefusedError` if its light cannot take the command.

        The input may have been changed or removed since it gave the signal.
        """
        config = self._inputs.get(input_id)
        light = config and config.light
        match signal:
            case "press" | "single":
                if config and light and signal == ("single" if config.double_press else "press"):
                    self._press(light, config.press)
            case "double":
                if config and light and config.double_press:
                    self._press(light, config.double_press)
            case "hold":
                if config and light:
                    self._dim(config, light)
            case "release":
                if dimmed := self._dimming.pop(input_id, None):
                    self._send(dimmed, _STOP)
            case "lost":
                self.levels.pop(input_id, None)
                self.motion.see(input_id, False, starts=False)
            case _:
                active = self.levels[input_id] = signal in ("on", "found_on")
                if config and config.kind == "motion":
                    self.motion.see(input_id, active, starts=signal == "on")
                elif light and signal in ("on", "off"):
                    self._send(light, _TOGGLE)

    def _press(self, light: str, configured: ConfiguredCommand | None) -> None:
        command, flash_seconds = (
            self._operations.parse(light, configured) if configured else (_TOGGLE, None)
        )
        if flash_seconds is None:
            self._operations.command(light, command)
        else:
            self._operations.flash(light, command, flash_seconds)
        self._light_changed(light)

    def _dim(self, button: InputConfig, light: str) -> None:
        """Start a move for a held button. Directions alternate, except near the range's ends."""
        state = self._operations.state(light)
        level = state.brightness if state.on else 0
        up = not self._went_up.get(button.id, level >= _MIDDLE)
        up = level <= _NEARLY_LOWEST or (up and level < _NEARLY_HIGHEST)
        self._went_up[button.id], self._dimming[button.id] = up, light
        rate = (_LEVELS if up else -_LEVELS) / button.dim_seconds
        self._send(light, Command(None if state.on else "on", brightness_move=rate))

    def _send(self, light: str, command: Command) -> None:
        self._operations.command(light, command)
        self._light_changed(light)
