"""A clock that the test moves, for the product to read in place of the machine's."""

import importlib
from contextlib import contextmanager


class Clock:
    """Stands in for the module `time`. It stands still until `now` is changed, or one sleeps."""

    def __init__(self, now=1000.0):
        self.now = now
        self.wall_offset = 1.8e9

    def monotonic(self):
        return self.now

    def time(self):
        return self.now + self.wall_offset

    def sleep(self, seconds):
        self.now += seconds

    @contextmanager
    def read_by(self, *module_names):
        """Let these modules of the product read this clock."""
        modules = {m: m.time for m in map(importlib.import_module, module_names)}
        for module in modules:
            module.time = self
        try:
            yield
        finally:
            for module, before in modules.items():
                module.time = before
