"""Real time, for the code that times wires, relays and the disk.

The lights and their reports read the time through their module's `import time`. A test or a
simulation may step that, by replacing the attribute `time` wherever it is the standard module.
Code that must not be stepped calls this module, which has no such attribute. The serial and
clocked drivers import it as `time`, the name under which a simulated device replaces their clock.
"""

import time as _time


def monotonic() -> float:
    return _time.monotonic()


def sleep(seconds: float) -> None:
    _time.sleep(seconds)
