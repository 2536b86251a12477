"""Which colours a light can show: any, a range of whites, or one white."""

from collections.abc import Iterable
from typing import NamedTuple

from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN


class Gamut(NamedTuple):
    """What a part or a light can show. Of two, the one that sorts last has colour if any has."""

    has_color: bool = True
    kelvin_range: tuple[int, int] = (MIN_KELVIN, MAX_KELVIN)

    @property
    def color_modes(self) -> list[str]:
        """Its colour modes, by Home Assistant's names."""
        if self.has_color:
            return ["rgb", "color_temp"]
        return ["color_temp" if self.is_tunable else "brightness"]

    @property
    def is_tunable(self) -> bool:
        """Whether it can change its white."""
        return self.kelvin_range[0] < self.kelvin_range[1]

    def clamp(self, kelvin: int) -> int:
        """Return its nearest colour temperature."""
        return min(max(kelvin, self.kelvin_range[0]), self.kelvin_range[1])


FULL_COLOR = Gamut()


def joint_gamut(members: Iterable[Gamut]) -> Gamut:
    """Return the gamut of a zone, which can do what any member can.

    Members with one white widen no range, as no command changes their white.
    """
    gamuts = sorted(set(members))
    tunable = [each.kelvin_range for each in gamuts if each.is_tunable]
    lows, highs = zip(*tunable or [gamuts[0].kelvin_range], strict=True)
    return Gamut(gamuts[-1].has_color, (min(lows), max(highs)))
