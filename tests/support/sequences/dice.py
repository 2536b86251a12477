"""Seeded random values for commands and requests."""

import random
import zlib

from ledchain.light.effects import EFFECTS, PALETTES

RANGES = ["4", "1", "2-1", "1-3", "5-8", "8, 6"]
SECONDS = [0.1, 1, 600]
SWEEPS = ["start", "end", "center", "edges"]

_BUILT_IN_EFFECTS, _PALETTES = list(EFFECTS), [*PALETTES, "flag"]
_COLORS = ["#ffffff", "#ffffff", "#ff0000", "#000001", "#100804", "#000000"]


class Dice(random.Random):
    def chance(self, share):
        return self.random() < share

    def shuffled(self, items):
        """In an order that other items do not affect, so that a shortened sequence picks alike."""
        salt = self.random()
        return sorted(items, key=lambda x: hash((zlib.crc32(str(x).encode()), salt)))

    def pick(self, items):
        """One of them, or None if there are none."""
        return next(iter(self.shuffled(items)), None)

    def some_of(self, **values):
        return {key: value for key, value in values.items() if self.chance(0.5)}

    def level(self):
        return self.choice([255, 255, 1, 2, 0, *(self.randint(1, 255) for _ in range(4))])

    def color(self):
        return self.choice([*_COLORS, *(f"#{self.getrandbits(24):06x}" for _ in range(5))])

    def colors(self):
        return [self.color() for _ in range(self.randint(2, 3))]

    def fade(self):
        return self.choice([{}, {}, {}, {"transition": 0}, {"transition": 1}, {"transition": 600}])

    def dimming(self):
        return self.some_of(brightness=self.level()) | self.fade()

    def hue(self):
        return self.choice([{}, {"color": self.color()}, {"color_temp": self.randint(2000, 6500)}])

    def effect(self):
        return self.choice(["off", "painting", "sunrise", *self.choices(_BUILT_IN_EFFECTS, k=3)])

    def look(self):
        effect = self.some_of(
            effect=self.effect(),
            speed=self.randint(0, 100),
            intensity=self.randint(0, 100),
            palette=self.choice(_PALETTES),
        )
        return self.dimming() | self.hue() | self.choice([{}, effect])

    def command(self):
        return self.some_of(state=self.choice(["ON", "OFF", "TOGGLE"])) | self.look()
