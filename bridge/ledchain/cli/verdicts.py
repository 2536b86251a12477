"""Prints the results of a self-test."""

import click

from ledchain.admin.selftest.report import Result

_COLORS = {"ok": "green", "warning": "yellow", "problem": "red", "skipped": None}


def printable(text: str) -> str:
    """Replace control characters with `?`, as the text may come from someone else's report."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def print_result(result: Result) -> None:
    verdict = click.style(f"{result.verdict:<8}", _COLORS[result.verdict])
    click.echo(f"{verdict} {printable(result.step):<12} {printable(result.text)}")
    if result.advice:
        click.echo(f"{'':<21} → {printable(result.advice)}")
