"""The codec and the timing model, against the known vectors, the sheets and a second codec."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.frames import INIT, READ, RESET, SET_RGB, Command
from tests.support import iseled_line as line

seeded = settings(derandomize=True, deadline=None, max_examples=100)
twelve_bits = st.integers(0, 0xFFF)
commands = st.tuples(st.integers(0, 0xF), twelve_bits, st.integers(0, 0xFFFFFF))


def rows(*frames_):
    return np.array([list(map(int, frame.ljust(86, "1"))) for frame in frames_], np.uint8)


@pytest.mark.parametrize(
    ("command", "vector"),
    [
        ((INIT, 1, 0x000005), "fc 00 05 66 42 24 84 21 08 ba 4f ff"),
        ((SET_RGB, 1, 0xFF0000), "fc 00 05 62 42 27 bd 21 08 48 cb ff"),
        ((READ, 0, 0), "fc 00 05 64 42 10 84 21 08 42 53 ff"),
    ],
)
def test_command_vectors(command, vector):
    assert frames.encode(*command).hex(" ") == vector + " ff ff"


def test_the_vector_of_reset_without_crc():
    vector = "fc 00 05 68 42 10 84 21 08 4f ff ff"
    assert frames.encode_without_crc(Command(RESET)).hex(" ") == vector + " ff ff"


def test_the_reply_vector():
    bits = frames.reply_bits(27, 0x153)[0]
    assert np.packbits(bits[15:55]).tobytes().hex(" ") == "a9 12 d4 ad 49"
    assert len(bits) == timing.REPLY_BITS


def test_codes_keep_to_the_sheets_run_limits():
    pairs = [f"{a:05b}{b:05b}" for a, b in itertools.product(frames.CODES, repeat=2)]
    assert not any("00000" in pair or "111111" in pair for pair in pairs)


@seeded
@given(st.lists(commands, min_size=1, max_size=5))
def test_commands_match_the_second_codec_and_parse_back(listed):
    plain = [line.command(*command) for command in listed]
    slots = "".join(f"111111{frame}".ljust(112, "1") for frame in plain)
    assert frames.encode(*zip(*listed, strict=True)) == line.packed(slots)
    valid, *fields = frames.parse_commands(rows(*plain))
    assert valid.all()
    assert list(zip(*fields, strict=True)) == listed


@seeded
@given(twelve_bits, twelve_bits)
def test_replies_match_the_second_codec_and_parse_back(address, data):
    plain = line.reply(address, data)
    assert "".join(map(str, frames.reply_bits(address, data)[0])) == plain + "111111"
    assert [int(x[0]) for x in frames.parse_replies(rows(plain))] == [True, 0, address, data]


@seeded
@given(twelve_bits, twelve_bits, commands)
def test_every_single_bit_error_is_caught(address, data, command):
    for frame, parse in (
        (line.reply(address, data), frames.parse_replies),
        (line.command(*command), frames.parse_commands),
    ):
        assert not parse(rows(*(line.flipped(frame, n) for n in range(len(frame))))).valid.any()


@seeded
@given(commands)
def test_a_command_is_never_taken_for_a_reply_or_for_one_of_the_other_length(command):
    both = rows(line.command(*command), line.command(*command, with_crc=False))
    assert not frames.parse_replies(both).valid.any()
    assert frames.parse_commands(both).valid.tolist() == [True, False]
    assert frames.parse_commands(both, crc=False).valid.tolist() == [False, True]


@pytest.mark.parametrize(
    ("ticks", "milliseconds"),
    [
        (timing.INIT_TIMEOUT_TICKS, (780.6, 1015.3, 1451.2)),
        (timing.READ_TIMEOUT_TICKS, (335.6, 436.7, 624.6)),
        (timing.PING_TIMEOUT_TICKS, (48.0, 63.0, 90.7)),
    ],
)
def test_time_outs_match_the_sheets_table(ticks, milliseconds):
    ours = [timing.timeout_seconds(ticks, oscillator) * 1e3 for oscillator in (1.3, 1, 0.7)]
    assert ours == pytest.approx(milliseconds, abs=timing.TIMEOUT_TICK_SECONDS * 1e3)


def test_the_longest_chain_answers_before_its_leds_time_out():
    assert timing.answer_seconds(4079) < timing.timeout_seconds(timing.READ_TIMEOUT_TICKS, 1.3)
    slowest_init = timing.answer_seconds(4079, init=True, worst=True)
    assert slowest_init < timing.timeout_seconds(timing.INIT_TIMEOUT_TICKS, 1.3)
