from hypothesis import example, given, settings
from hypothesis import strategies as st

from ledchain.wire.protocols.serial import adalight, awa, tpm2
from tests.support.controller import awa_checks


def test_adalight_counts_from_zero():
    assert adalight(b"\1\2\3") == b"Ada\0\0\x55\1\2\3"
    assert adalight(bytes(900))[:6] == b"Ada\x01\x2b\x7f"


def test_tpm2():
    assert tpm2(b"\1\2\3" * 100) == b"\xc9\xda\x01\x2c" + b"\1\2\3" * 100 + b"\x36"


def test_awa_never_ends_on_the_letter_that_starts_a_frame():
    assert awa(b"\x41\1\2") == b"Awa\0\0\x55\x41\1\2" + bytes([0x44, 0xC7, 0xAA])


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.binary(min_size=1, max_size=400))
@example(b"\xff" * 20_000)
def test_awa_checks_match_a_byte_by_byte_receiver(data):
    assert awa(data * 3)[-3:] == awa_checks(data * 3)
