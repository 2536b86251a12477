"""Tells the owner which pins of the header a strip's wires go to."""

from collections.abc import Collection, Iterator

from ledchain.board.board import Board

_PAGES = {None: "wiring", "ISELED": "iseled"}


def wiring_lines(board: Board, chain_ids: Collection[str]) -> Iterator[str]:
    """A paragraph for each of these chains that is on a known Pi's header."""
    for strip in board.wiring.strips:
        if strip.id in chain_ids and (pins := board.pins(strip)):
            yield f"\nWith all power off, wire {strip.id} to the Pi:"
            yield from (f"  {wire:<10}{pin}" for wire, pin in pins.items())
            page = _PAGES.get(strip.timed_leds, "one-wire")
            yield f"Its power comes from its own supply. docs/{page}.md shows the parts in between."
