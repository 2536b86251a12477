"""Draws sequences of rules from seeds, runs them, and shortens those that fail.

Each step has a seed of its own, so any part of a sequence can run without the rest.
"""

import time
import traceback
from collections import Counter
from contextlib import closing
from typing import NamedTuple

from tests.support.sequences.dice import Dice
from tests.support.sequences.evening_rules import EveningRules
from tests.support.sequences.rules import RULES

STEPS = 25


class Failure(NamedTuple):
    error: Exception
    steps: list[int]  # those that were run, by their places in the seed's sequence
    log: list[str]

    @property
    def kind(self):
        """What is the same for all failures with one cause, as far as can be told."""
        if isinstance(self.error, AssertionError) and self.error.args:
            return str(self.error).partition(":")[0]
        place = traceback.extract_tb(self.error.__traceback__)[-1]
        return f"{type(self.error).__name__} in {place.name}"


def run(seed, tally, steps=range(STEPS)):
    """Run these steps of the seed's sequence, and a restart. Returns a `Failure`, or None."""
    dice, log, done = Dice(seed), [], []
    names = ["light_everything", *dice.choices(list(RULES), list(RULES.values()), k=STEPS - 1)]
    with closing(EveningRules(dice, tally, log)) as machine:
        try:
            try:
                machine.begin()
                for step in steps:
                    done.append(step)
                    getattr(machine, names[step])(Dice(f"{seed} {step}"))
                    tally["steps"] += 1
                machine.restart()  # which shows what was not saved
            finally:
                machine.no_thread_has_raised()  # the cause, if something else has failed too
        except Exception as error:
            return Failure(error, done, log)
    return None


def shortened(seed, failure, seconds):
    """Leave out steps for as long as the same kind of failure remains, and there is time."""
    deadline, size = time.monotonic() + seconds, len(failure.steps)
    while size := size // 2:
        start = 0
        while start < len(failure.steps) and time.monotonic() < deadline:
            shorter = run(seed, Counter(), failure.steps[:start] + failure.steps[start + size :])
            if shorter and shorter.kind == failure.kind:
                failure = shorter
            else:
                start += size
    return failure


def describe(seed, failure):
    steps = ",".join(map(str, failure.steps))
    repeat = f"python -m scripts.sequences --seed {seed} --steps '{steps}'"
    return "\n  ".join([f"{failure.error!r}", *failure.log, f"To repeat it: {repeat}"])
