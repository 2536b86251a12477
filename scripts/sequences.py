"""Run the property test's random sequences for a long time, and print each kind of failure once.

.venv/bridge/bin/python -m scripts.sequences --minutes 60 --seed 1000
"""

import itertools
import resource
import sys
import threading
import time
import traceback
from collections import Counter

import click

from tests.support.sequences.runs import describe, run, shortened


@click.command()
@click.option("--minutes", default=60.0, show_default=True)
@click.option("--seed", default=1000, show_default=True, help="The first sequence's. It counts up.")
@click.option("--shorten", default=60.0, show_default=True, help="Seconds to spend on a failure.")
@click.option("--steps", help="Run only these steps of one sequence, as a failure lists them.")
def main(minutes: float, seed: int, shorten: float, steps: str | None) -> None:
    """Run sequences until the time is up. Fail at the end if any of them has."""
    tally, failures = Counter[str](), Counter[str]()
    if steps is not None:
        if failure := run(seed, tally, [int(step) for step in steps.split(",") if step]):
            traceback.print_exception(failure.error)
            sys.exit(describe(seed, failure))
        return
    deadline = time.monotonic() + 60 * minutes
    for number in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(seed)):
        tally["sequences"] += 1
        if failure := run(number, tally):
            failures[failure.kind] += 1
            if failures[failure.kind] == 1:
                text = describe(number, shortened(number, failure, shorten))
                print(f"After {tally['steps']} steps: {text}\n", flush=True)
    print(", ".join(f"{name} {count}" for name, count in sorted(tally.items())))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"\nAt most {megabytes} MB of memory. Threads at the end: {threading.active_count()}")
    print(f"{failures.total()} of {tally['sequences']} sequences failed, in {tally['steps']} steps")
    for kind, count in failures.most_common():
        print(f"{count:6}  {kind}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
