"""The frame that shows a white balance on the LEDs before it is saved."""

from collections.abc import Iterable

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.light import Light
from ledchain.light.looks import Looks
from ledchain.parts import Triple


def trial_white(
    leds: int, lights: Iterable[Light], balance: Triple, of_chain: Looks | None
) -> Frame:
    """Return a white frame, scaled so that after the output stage these lights show `balance`.

    To try the balance for the whole chain, pass the chain's looks as `of_chain`. It then applies to
    all LEDs except those of segments that have their own balance.
    """
    pixels = np.ones((leds, 3), dtype=np.float32)
    if of_chain:
        pixels[:] = balance / of_chain.optics.balance
    for light in lights:
        keeps_own = of_chain and light.looks is not of_chain
        pixels[light.place.on_chain] = 1 if keeps_own else balance / light.looks.optics.balance
    return pixels
