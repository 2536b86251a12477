"""The messages between the bridge and an effect's process. Each request gets one answer."""

import socket
from typing import TypeVar

from msgspec import Struct, msgpack

_Message = TypeVar("_Message")
_MAX_MESSAGE_BYTES = 64 << 20


class LoadScript(Struct, tag=True):
    """A request to run the effect's file."""

    path: bytes
    source: bytes


class Build(Struct, tag=True):
    """A request to build an animation for a scene, and to keep it under `id`."""

    id: int
    leds: int
    color: list[float]
    speed: int
    intensity: float
    palette: tuple[int, ...]
    forget: list[int]  # animations that no light shows any more
    shift_seconds: float = 0.0


class Render(Struct, tag=True):
    """A request for a frame at each pair of `now` and `elapsed`. A slow effect returns fewer."""

    id: int
    times: list[tuple[float, float]]


class Answer(Struct):
    """The outcome of a request. A process also sends an empty one when it has started."""

    problem: str | None = None
    line: int | None = None  # of the problem, or else of the function that is called next
    printed: str = ""
    # In answer to `LoadScript`:
    uses_color: bool = False
    seconds_by_speed: list[float] = []
    summary: str = ""
    # In answer to `Build`:
    speedup: float = 1.0  # its pace at speed 100 over that at 0; 1 if it cannot carry on
    # In answer to `Render`:
    read_color: bool = False  # whether this animation has looked at the light's colour so far
    frames: list[bytes] = []
    frame_seconds: list[float] = []


Request = LoadScript | Build | Render


def send(link: socket.socket, message: Request | Answer) -> None:
    """Send a message as MessagePack, after its length in four bytes."""
    data = msgpack.encode(message)
    link.sendall(len(data).to_bytes(4) + data)


def receive(link: socket.socket, decoder: msgpack.Decoder[_Message]) -> _Message:
    """Read one message. Raises `EOFError` if the socket is closed or the message is too long."""
    length = int.from_bytes(_read(link, 4))
    if length > _MAX_MESSAGE_BYTES:
        raise EOFError
    return decoder.decode(_read(link, length))


def _read(link: socket.socket, length: int) -> bytearray:
    data = bytearray()
    while len(data) < length:
        if not (more := link.recv(length - len(data))):
            raise EOFError
        data += more
    return data
