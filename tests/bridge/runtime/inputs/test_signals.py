"""From bouncing edges to presses, holds and changes."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.model import Contact
from ledchain.hardware.buses.gpio import Edge, Line
from ledchain.runtime.inputs.signals import Decoder


def decode(kind, milliseconds, *, first=False, looks=()):
    """The line changes at each of these times, and is also looked at in between."""
    decoder = Decoder(Contact(kind=kind, line=Line(1), pull="up"), Edge(first, 0))
    signals, level = [], first
    for at, is_edge in sorted([(x, True) for x in milliseconds] + [(x, False) for x in looks]):
        level ^= is_edge
        signals += decoder.feed(Edge(level, at / 1000)) if is_edge else decoder.advance(at / 1000)
    signals += decoder.advance(1e6)
    assert decoder.due == math.inf  # at rest it asks for no time
    return " ".join(signals)


@pytest.mark.parametrize(
    ("edges", "signals"),
    [
        ([100, 200], "press"),
        ([100, 101, 103, 104, 108, 250, 252, 253], "press"),
        ([100, 120], ""),
        ([100, 200, 300, 400], "press press"),
        ([100, 590], "press"),
        ([100, 610], "hold release"),
        ([100], "hold"),
        ([100, 590, 605, 2000], "hold release"),
        ([100, 900, 910, 2000], "hold release"),
    ],
)
def test_a_button(edges, signals):
    assert decode("button", edges) == signals


def test_a_button_that_is_down_from_the_start_waits_for_its_next_press():
    assert decode("button", [5000, 6000, 6100], first=True) == "press"


@pytest.mark.parametrize(
    ("edges", "signals"),
    [
        ([100, 102, 105, 900, 901, 903], "found_off on off"),
        ([100, 129], "found_off"),
        ([1], "found_on"),  # the pull has only just taken effect
    ],
)
def test_a_switch(edges, signals):
    assert decode("switch", edges) == signals


TIMES = st.lists(st.integers(1, 3000), unique=True, max_size=14)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.sampled_from(["button", "switch"]), TIMES, TIMES)
def test_it_makes_no_difference_when_the_edges_are_read(kind, edges, looks):
    signals = decode(kind, edges, looks=looks)
    assert signals == decode(kind, edges)
    assert "hold" not in signals.replace("hold release", "").removesuffix("hold")
