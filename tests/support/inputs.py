"""The chain that the tests of inputs work."""

STRIP = {"part": "hd108", "leds": 20, "virtual": {}, "transition": 0}
CHAINS = {"strip": STRIP | {"segments": {"left": "1-10", "right": "11-20"}}}
