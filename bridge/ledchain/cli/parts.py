"""`ledchain parts`: prints the table of supported LED parts."""

import textwrap

import click
from rich.console import Console
from rich.table import Table

from ledchain.config.parsing.part import CLOCKLESS_ADVICE, NEOPIXEL_ADVICE
from ledchain.parts import PARTS, Gain


@click.command("parts")
def command() -> None:
    """List the LED parts that ledchain drives."""
    table = Table(box=None, pad_edge=False)
    for heading in ("part", "maker", "protocol", "order", "bits", "max MHz", "mA", "max mA"):
        table.add_column(heading, no_wrap=True)
    for part in PARTS.values():
        gain = {Gain.NONE: "", Gain.CURRENT: "+5", Gain.PWM: "(+5)"}[part.gain]
        typical, maximum = (
            f"{x.lit_milliamps + x.idle_milliamps:.1f}" for x in (part, part.at_maximum())
        )
        table.add_row(
            part.id,
            part.maker,
            part.protocol,
            part.color_order,
            f"{part.bits}{gain}",
            f"{part.max_speed_hz // 100_000 / 10:g}",
            typical,
            maximum if part.maximum_milliamps and maximum != typical else "",
        )
    # Wide enough that an id is never cut short, whatever the terminal.
    console = Console(width=200, highlight=False)
    with console.capture() as text:
        console.print(table)
    click.echo(text.get(), nl=False)
    click.echo(
        "\norder: W is a white or warm white, C a cold one, A amber, and X an unused output.\n"
        "bits: of each colour. +5 is a gain that dims further; (+5) needs `gain: true`.\n"
        "mA: one LED with all dies fully on; typical values, and common ones for generic parts.\n"
        "    The WS2815's dies share one current. With whites, at most three dies count.\n"
        "max mA: the same by the datasheet's maximum, where it gives a higher one.\n\n"
        + textwrap.fill(f"DotStars are apa102. {NEOPIXEL_ADVICE}; {CLOCKLESS_ADVICE}.", 90)
    )
