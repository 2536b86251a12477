"""Builds an ISELED chain's health report from its count, readings and error counters."""

from typing import Any

from ledchain.hardware.drivers.base import Problem, Report
from ledchain.hardware.drivers.iseled.monitor import Monitor

_WORST_FIRST = (
    *("bad_timing", "no_response", "cut"),
    *("overheating", "led_failed", "low_supply", "extra_leds"),
)


def report_without_readback(supervisor: Monitor) -> Report:
    """The report of a chain that cannot be read. It has no readings, and at most one problem."""
    return Report((problem,) if (problem := supervisor.problem()) else ())


def report_with_readback(
    supervisor: Monitor,
    temperature: dict[str, Any],
    *,
    overheating: bool | None,
    max_celsius: float,
    damaged_replies: int,
    tests_dies: bool,
) -> Report:
    """The report of a chain that is read. `temperature` is from `Readings.temperatures`."""
    readings = supervisor.readings
    values: dict[str, Any] = {
        "leds_found": supervisor.found,
        "leds_expected": supervisor.expected or None,
        "temperature": temperature,
        "overheating": overheating,
    }
    if tests_dies:
        values["failed_leds"] = readings.failed_dies()
        values["supply_volts"] = (readings.lowest_supply() or (None, None))[1]

    problems = readings.problems()
    if problem := supervisor.problem():
        problems.append(problem)
    if overheating:
        led = temperature["hottest_led"]
        detail = f"LED {led} is above {max_celsius:g} °C, so the chain is dimmed"
        problems.append(Problem("overheating", detail, led))
    problems.sort(key=lambda problem: _WORST_FIRST.index(problem.code))
    errors = {"crc": damaged_replies, "timeout": supervisor.timeouts}
    return Report(tuple(problems), errors, values)
