import pytest
from sacn.messages.data_packet import calculate_multicast_addr
from sacn.messages.sync_packet import SyncPacket
from sacn.messages.universe_discovery import UniverseDiscoveryPacket

from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop
from tests.support.streams import ddp_packet, e131_packet

RGB = b"\x01\x02\x03"


def changed(datagram, at, value):
    return datagram[:at] + value + datagram[at + len(value) :]


def test_ddp_fields():
    datagram = bytes.fromhex("41 07 0b 01 000005a0 0003 010203")
    assert ddp.parse(datagram) == ddp.Packet(sequence=7, offset=1440, data=RGB, push=True)


def test_ddp_time_code_and_padding_are_not_pixels():
    datagram = bytes.fromhex("50 00 0b 01 00000000 0003 aabbccdd 010203 0000")
    assert ddp.parse(datagram) == ddp.Packet(sequence=0, offset=0, data=RGB, push=False)


@pytest.mark.parametrize("data_type", [0x0B, 0x8B, 0x01, 0x00])
def test_ddp_takes_what_senders_call_rgb(data_type):
    assert ddp.parse(ddp_packet(RGB, data_type=data_type)).data == RGB


@pytest.mark.parametrize(
    "datagram",
    [
        pytest.param(ddp_packet(RGB, flags=0x80), id="version 2"),
        pytest.param(ddp_packet(b"", flags=0x42), id="query"),
        pytest.param(ddp_packet(RGB, flags=0x44), id="reply"),
        pytest.param(ddp_packet(RGB, flags=0x48), id="storage"),
        pytest.param(ddp_packet(RGB, data_type=0x1C), id="16-bit RGBW"),
        pytest.param(ddp_packet(b"{ }", to=250), id="configuration"),
        pytest.param(e131_packet(RGB), id="E1.31"),
    ],
)
def test_ddp_foreign(datagram):
    assert ddp.parse(datagram) is Drop.FOREIGN


def test_every_cut_packet_is_short():
    for parse, whole in [(ddp.parse, ddp_packet(RGB)), (e131.parse, e131_packet(RGB))]:
        assert {parse(whole[:length]) for length in range(len(whole))} == {Drop.SHORT}


def test_e131_fields():
    datagram = e131_packet(RGB, 300, sender=9, priority=150, sequence=77, streamTerminated=True)
    assert e131.parse(datagram) == e131.Packet(
        component=bytes([9] * 16),
        priority=150,
        sequence=77,
        universe=300,
        terminated=True,
        slots=RGB + bytes(509),
    )


def test_e131_universe_of_a_few_slots():
    assert e131.parse(changed(e131_packet(RGB), 123, b"\x00\x04")[:129]).slots == RGB


def test_e131_priority_cannot_exceed_the_highest():
    assert e131.parse(changed(e131_packet(RGB), 108, b"\xff")).priority == 200


def test_e131_oversized():
    assert e131.parse(changed(e131_packet(RGB), 123, b"\x02\x02") + b"\x00") is Drop.OVERSIZED


@pytest.mark.parametrize(
    "datagram",
    [
        pytest.param(e131_packet(RGB, previewData=True), id="preview"),
        pytest.param(e131_packet(RGB, dmxStartCode=0xDD), id="per-address priority"),
        pytest.param(changed(e131_packet(RGB), 113, b"\x00\x00"), id="universe 0"),
        pytest.param(changed(e131_packet(RGB), 21, b"\x03"), id="root vector"),
        pytest.param(changed(e131_packet(RGB), 43, b"\x03"), id="framing vector"),
        pytest.param(b"Art-Net\x00" + bytes(522), id="Art-Net"),
        pytest.param(ddp_packet(RGB), id="DDP"),
    ],
)
def test_e131_foreign(datagram):
    assert e131.parse(datagram) is Drop.FOREIGN


def test_e131_housekeeping_is_no_error():
    for packet in (SyncPacket((1,) * 16, 7), UniverseDiscoveryPacket((1,) * 16, "test", (1, 2))):
        assert e131.parse(bytes(packet.getBytes())) is None


@pytest.mark.parametrize(
    ("sequence", "previous", "late"),
    [(6, 5, 0), (5, 5, 1), (31, 50, 1), (30, 50, 0), (0, 255, 0), (255, 3, 1), (0, 0, 0)],
)
def test_e131_sequence(sequence, previous, late):
    assert e131.is_late(sequence, previous) == late


@pytest.mark.parametrize("universe", [1, 255, 256, 63_999])
def test_multicast_group(universe):
    assert e131.multicast_group(universe) == calculate_multicast_addr(universe)
