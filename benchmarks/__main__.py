"""Run the benchmarks, or those named, and print a Markdown table."""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

NAMES = (
    *("frames", "one_wire", "effects", "iseled", "iseled_rest", "latency", "load"),
    *("neighbours", "scaling", "zones", "home_assistant"),
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the bridge runs
    model = re.search(r"(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    print(f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for row in importlib.import_module(f"benchmarks.{name}").measure():
            met = {True: "yes", False: "**no**", None: ""}[row.met]
            print(f"| {row.measure} | {row.result} | {row.target} | {met} |", flush=True)


main()
