"""Clock recovery, on lines made by a second model, and seeded fuzzing of the reply decoder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.hardware.drivers.iseled.link import Link
from ledchain.hardware.drivers.iseled.readings import Series
from ledchain.wire.protocols.iseled.capture import Kind, decode
from ledchain.wire.protocols.iseled.frames import READ_TEMPERATURE
from tests.support import iseled_line as line

seeded = settings(derandomize=True, deadline=None, max_examples=200)
twelve_bits = st.integers(0, 0xFFF)
PI_SAMPLE_HZ = [7.69e6, 7.8125e6, 8e6]  # what Pis make of 8 MHz


def replies_in(recording, sample_hz=8e6):
    found = decode(recording, sample_hz)
    whole = found.kind == Kind.REPLY
    return list(zip(found.address[whole].tolist(), found.data[whole].tolist(), strict=True))


def many(count, seed=0):
    random = np.random.default_rng(seed)
    sent = list(map(tuple, random.integers(0, 4096, (count, 2)).tolist()))
    return sent, [(line.reply(*each), random.uniform(1.4e6, 2.6e6)) for each in sent]


@seeded
@given(
    sent=st.lists(st.tuples(twelve_bits, twelve_bits, st.floats(1.4e6, 2.6e6)), max_size=6),
    sample_hz=st.sampled_from(PI_SAMPLE_HZ),
    rise_ns=st.floats(0, 100),
    jitter_ns=st.floats(0, 10),
    seed=st.integers(0, 1000),
)
def test_each_reply_is_read_at_its_own_rate_after_the_echo(
    sent, sample_hz, rise_ns, jitter_ns, seed
):
    on_line = [(line.command(8, 0, 0), sample_hz / 4)]
    on_line += [(line.reply(address, data), rate) for address, data, rate in sent]
    recording = line.record(on_line, sample_hz, rise_ns=rise_ns, jitter_ns=jitter_ns, seed=seed)
    found = decode(recording, 8e6)
    assert found.kind.tolist() == [Kind.COMMAND] + [Kind.REPLY] * len(sent)
    assert replies_in(recording) == [(address, data) for address, data, _ in sent]
    rates = sample_hz / 8e6 / found.bit_seconds[1:]
    assert rates == pytest.approx([rate for *_, rate in sent], rel=0.02)


@pytest.mark.parametrize("sample_hz", PI_SAMPLE_HZ)
@pytest.mark.parametrize(("rise_ns", "jitter_ns"), [(0, 0), (100, 10), (30, 40)])
def test_a_sweep_of_rates_loses_nothing(sample_hz, rise_ns, jitter_ns):
    sent, on_line = many(600)
    assert replies_in(line.record(on_line, sample_hz, rise_ns=rise_ns, jitter_ns=jitter_ns)) == sent


def test_brighteks_shortest_bit_is_read():
    sent, on_line = many(200)
    recording = line.record([(bits, 1 / 350e-9) for bits, _ in on_line], 7.69e6, rise_ns=60)
    assert replies_in(recording) == sent


def test_a_logic_analysers_rate_works_too():
    sent, on_line = many(50)
    assert replies_in(line.record(on_line, 24e6, rise_ns=150), 24e6) == sent


def test_glitches_are_mostly_mended():
    sent, on_line = many(600)
    found = replies_in(line.record(on_line, rise_ns=60, glitches=600))
    assert set(found) <= set(sent)
    assert len(found) > 0.97 * len(sent)


@pytest.mark.parametrize(
    "trouble", [{"rise_ns": 220}, {"jitter_ns": 130}, {"glitches": 12_000, "rise_ns": 60}]
)
def test_on_a_bad_line_replies_are_counted_and_dropped_rather_than_misread(trouble):
    sent, on_line = many(600)
    recording = line.record(on_line, **trouble)
    found = replies_in(recording)
    assert set(found) <= set(sent)
    assert 0 < len(sent) - len(found) <= (decode(recording, 8e6).kind == Kind.DAMAGED).sum()


def test_any_wrong_bit_damages_that_reply_and_no_other():
    good = line.reply(27, 0x153)
    on_line = [(f, 2.3e6) for n in range(len(good)) for f in (line.flipped(good, n), good)]
    recording = line.record(on_line[2:], rise_ns=60)  # without its first zero, a sync is still one
    assert replies_in(recording) == [(27, 0x153)] * (len(good) - 1)
    assert (decode(recording, 8e6).kind == Kind.DAMAGED).sum() >= len(good) - 1


def test_the_edge_of_a_window_gives_neither_damage_nor_a_wrong_reply():
    sent, on_line = many(4)
    recording = line.record(on_line, rise_ns=60)
    for at in range(1, len(recording)):
        parts = recording[:at], recording[at:]
        found = [reply for part in parts for reply in replies_in(part)]
        assert set(found) <= set(sent)
        assert len(found) >= 3
        assert not any((decode(part, 8e6).kind == Kind.DAMAGED).any() for part in parts)


@seeded
@given(st.one_of(st.binary(max_size=200), st.lists(st.integers(1, 100), max_size=150)))
def test_fuzz_noise_gives_no_frame(noise):
    if isinstance(noise, list):  # lengths of runs, which look more like frames than bytes do
        noise = np.packbits(np.repeat(np.arange(len(noise)) % 2, noise)).tobytes()
    assert set(decode(noise, 8e6).kind.tolist()) <= {Kind.DAMAGED, Kind.CUT_OFF}


class Playback:
    max_transfer_bytes = 4096

    def __init__(self, recording):
        self._recording = recording

    def transfer(self, data, speed_hz):
        played, self._recording = self._recording[: len(data)], self._recording[len(data) :]
        return played.ljust(len(data), b"\xff")


def answer_to(recording):
    return Link(Playback(recording), 2_000_000, False, lambda: 0).ask(READ_TEMPERATURE, 8)


def chain_replies(addresses):
    on_line = [(line.command(8, 0, 0), 2e6)]
    return line.record(on_line + [(line.reply(n, 300 + n), 2.2e6) for n in addresses], rise_ns=60)


def test_fuzz_mangled_recordings_give_no_wrong_count_or_value():
    random = np.random.default_rng(7)
    clean = np.unpackbits(np.frombuffer(chain_replies(range(8, 0, -1)), np.uint8))
    heard = 0
    for _ in range(500):
        samples = clean.copy()
        for start in random.integers(0, len(samples), random.integers(1, 8)):
            samples[start : start + random.integers(1, 12)] ^= 1
        answer = answer_to(np.packbits(samples).tobytes())
        assert answer.last_led in (None, 8)
        assert (answer.data == 300 + answer.address).all()
        heard += len(answer.address)
    assert heard > 2000


def test_a_valid_reply_out_of_sequence_is_not_believed():
    answer = answer_to(chain_replies([2053, 4, 3, 2, 1]))
    assert (answer.address.tolist(), answer.last_led) == ([4, 3, 2, 1], None)


def test_a_reading_that_jumps_is_believed_only_when_it_is_read_again():
    series = Series(noise=3)
    series.resize(1)
    believed = []
    for value in (300, 301, 303, 900, 302, 250, 251):
        series.take(np.array([1]), np.array([value]))
        believed.append(series.values[0])
    assert believed == pytest.approx([np.nan, 301, 303, 303, 302, 302, 251], nan_ok=True)
    for _ in range(7):
        series.begin_round()
    assert np.isnan(series.values[0])
