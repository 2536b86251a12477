"""Assembles whole frames from the packets that carry their pieces.

Showing a frame while its pieces still arrive would tear it, and waiting for a piece that is not
coming would stall it. Unless the sender says when to show, a frame is therefore done:

- when its pieces cover the chain, or are all those that this sender is known to send;
- when the next frame begins, with the lowest piece or with one that has come already;
- when nothing more has come for `GATHER_SECONDS`.

A piece that is missing keeps its last value: many senders only send what has changed.

Once a sender has pushed a frame, the next waits for its push. If the frame after it begins instead,
or `PUSH_SECONDS` pass, it is shown, and frames are gathered as above until the next push.
"""

import math
from collections import Counter

GATHER_SECONDS = 0.04
PUSH_SECONDS = 1.5  # a script may take its time over a frame
_MAX_COPIES = 2  # a sender may send each packet twice, against loss


class Assembler:
    """One sender's frame buffer for a chain. Bytes outside the chain are ignored."""

    def __init__(self, size: int) -> None:
        self.shown: bytes | None = None
        self.deadline = math.inf  # when to call `settle`
        self._bytes = bytearray(size)
        self._known: set[int] = set()  # pieces, by their offsets
        self._frames_since_new_piece = 0
        self._lowest = size
        self._gathered: set[int] = set()
        self._gathered_bytes = 0
        self._awaits_push = False
        self._held: Counter[tuple[int, int]] = Counter()  # pieces, by offset and length

    def write(self, offset: int, data: bytes) -> None:
        """Change the bytes without showing them."""
        offset, data = self._clip(offset, data)
        self._bytes[offset : offset + len(data)] = data

    def gather(self, offset: int, data: bytes, now: float) -> None:
        """Write a piece, and show the frame when it is complete."""
        offset, data = self._clip(offset, data)
        self._awaits_push = False
        if offset < self._lowest and self.shown is None:
            self._begin_frame()  # what came before was the tail of a frame whose start we missed
        elif self._gathered and (offset <= self._lowest or offset in self._gathered):
            self.show()
        self.write(offset, data)
        self._lowest = min(self._lowest, offset)
        if offset not in self._known:
            self._known.add(offset)
            self._frames_since_new_piece = 0
        self._gathered.add(offset)
        self._gathered_bytes += len(data)
        self.deadline = now + GATHER_SECONDS
        # Learn a sender's pieces from more than one frame: LedFx cuts its first frame short.
        has_usual_pieces = self._frames_since_new_piece > 1 and len(self._gathered) == len(
            self._known
        )
        if has_usual_pieces or self._gathered_bytes >= len(self._bytes):
            self.show()

    def hold(self, offset: int, data: bytes, now: float) -> None:
        """Write a piece for `push` to show. If the sender does not push, `gather` it."""
        offset, data = self._clip(offset, data)
        copies = self._held[offset, len(data)]
        if copies >= _MAX_COPIES or (copies and not self._bytes.startswith(data, offset)):
            self._show_unpushed()
        if self._awaits_push:
            self.write(offset, data)
            self._held[offset, len(data)] += 1
            self.deadline = min(self.deadline, now + PUSH_SECONDS)
        else:
            self.gather(offset, data, now)

    def push(self) -> None:
        """Show the frame at the sender's request, and make the next one wait for a push too."""
        self._awaits_push = True
        self.show()

    def settle(self, now: float) -> None:
        """Show the unfinished frame if its deadline has passed."""
        if now >= self.deadline:
            self._show_unpushed()

    def show(self) -> None:
        """Copy the buffer to `shown`, and start a new frame."""
        self.shown = bytes(self._bytes)
        self._frames_since_new_piece += 1
        self._begin_frame()

    def _show_unpushed(self) -> None:
        self._awaits_push = False
        self.show()

    def _clip(self, offset: int, data: bytes) -> tuple[int, bytes]:
        """Clip a piece to the chain."""
        return max(0, offset), data[max(0, -offset) : max(0, len(self._bytes) - offset)]

    def _begin_frame(self) -> None:
        self._held.clear()
        self._gathered.clear()
        self._gathered_bytes = 0
        self.deadline = math.inf
