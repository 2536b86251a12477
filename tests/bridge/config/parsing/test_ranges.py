import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.parsing.ranges import format_ranges, indices, parse_ranges, reverse

seeded = settings(derandomize=True, deadline=None, max_examples=200)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (7, ((7, 7),)),
        (7.0, ((7, 7),)),
        (" 07\n", ((7, 7),)),
        ("144-100, 98-73", ((144, 100), (98, 73))),
        *((f"1{dash}72", ((1, 72),)) for dash in ("-", " – ", "\u2014", "−", "..", "\xa0-\xa0")),
        ("\u201c1-2; 4,\u201d", ((1, 2), (4, 4))),
    ],
)
def test_ranges_as_people_type_them(typed, expected):
    assert parse_ranges(typed, 144) == expected


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("0-71", "count from 1"),
        ("1-145", "no LED 145: the last is 144"),
        ("1-10, 12-10", "LED 10 is listed twice"),
        ("1-2-3", "'1-2-3' is not a range"),
        ("1 2", "not a range"),
        ("", "not a range"),
        (-3, "not a range"),
        pytest.param(10**5000, "at most", id="huge"),
        pytest.param("1," * 500_000, "at most", id="endless"),
        *((value, "write LEDs as") for value in (True, None, 1.5, float("nan"), [1, 72], {})),
    ],
)
def test_bad_ranges_say_why(typed, message):
    with pytest.raises(ValueError, match=message):
        parse_ranges(typed, 144)


def test_an_uncounted_chain_still_has_a_limit():
    assert parse_ranges("1-20000", None) == ((1, 20000),)
    with pytest.raises(ValueError, match="no LED 999999999"):
        parse_ranges("1-999999999", None)


def test_indices_count_from_zero_in_the_order_written():
    assert indices(((3, 1), (7, 8), (5, 5))).tolist() == [2, 1, 0, 6, 7, 4]
    assert indices(()).tolist() == []


@seeded
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(1, 60)), min_size=1, max_size=4))
def test_ranges_agree_with_a_plain_listing(pairs):
    listed = [led for a, b in pairs for led in (range(a, b + 1) if a <= b else range(a, b - 1, -1))]
    if len(set(listed)) < len(listed):
        with pytest.raises(ValueError, match="twice"):
            parse_ranges(format_ranges(pairs), 60)
        return
    ranges = parse_ranges(format_ranges(pairs), 60)
    assert (indices(ranges) + 1).tolist() == listed
    assert (indices(reverse(ranges)) + 1).tolist() == listed[::-1]


@seeded
@given(st.text("0123456789-–,;. ", max_size=12) | st.text() | st.integers() | st.floats())
def test_fuzzed_ranges_are_refused_or_lie_on_the_chain(typed):
    try:
        leds = indices(parse_ranges(typed, 500)).tolist()
    except ValueError:
        return
    assert len(set(leds)) == len(leds) > 0
    assert 0 <= min(leds) <= max(leds) < 500
