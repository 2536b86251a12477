"""A WLED board on loopback, written from the rules of its DDP receiver, and made-up host names."""

import socket
import threading
from contextlib import suppress

import numpy as np

from ledchain.hardware.buses import udp

TIMEOUT_SECONDS = 2.5


class Wled:
    """Decodes DDP as WLED does with the settings of docs/ddp.md, and skips late packets."""

    def __init__(self, leds, address="127.0.0.1", port=0):
        self.address, self.port = address, port
        self.packets, self.frames = [], []  # the frames as (LEDs, RGBW)
        self._pixels = np.zeros((leds, 4), int)
        self._has_seen_push, self._pushed_sequence = False, 0
        self._socket = self._thread = None
        self.come_back()

    @property
    def shown(self):
        return self.frames[-1].tolist() if self.frames else None

    def come_back(self):
        self.close()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((self.address, self.port))
        self._socket.settimeout(0.02)
        self.port, self._is_closing = self._socket.getsockname()[1], False
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def go_away(self):
        """Keep the port, but hear only itself, so that the kernel refuses all others."""
        self._socket.connect((self.address, self.port))

    def close(self):
        if self._socket:
            self._is_closing = True
            self._thread.join()
            self._socket.close()

    def _listen(self):
        while not self._is_closing:
            with suppress(TimeoutError):
                self._handle(self._socket.recv(2000))

    def _handle(self, packet):
        self.packets.append(packet)
        flags, sequence, data_type, destination = packet[0], packet[1] & 15, packet[2], packet[3]
        offset, length = int.from_bytes(packet[4:8], "big"), int.from_bytes(packet[8:10], "big")
        data = packet[14 if flags & 0x10 else 10 :]
        if destination in (246, 250, 251) or flags & 0x06 or len(data) < length:
            return
        if sequence and self._pushed_sequence and 0 < (self._pushed_sequence - sequence) % 15 < 5:
            return
        size = 4 if data_type >> 3 & 7 == 3 else 3
        for n in range(length // size):
            if (led := offset // size + n) < len(self._pixels):
                self._pixels[led] = [*data[n * size : (n + 1) * size], 0][:4]
        self._has_seen_push |= bool(flags & 1)
        if flags & 1 or not self._has_seen_push:
            self._pushed_sequence = sequence or self._pushed_sequence
            self.frames.append(self._pixels.copy())


class Names(dict):
    """Replaces `getaddrinfo`. Only the names in it resolve, and none while `answers` is clear."""

    def __init__(self, monkeypatch):
        super().__init__({"wled.test": "127.0.0.1", "127.0.0.1": "127.0.0.1"})
        self.answers = threading.Event()
        self.answers.set()
        monkeypatch.setattr(udp, "_FOUND", {})  # a later test may get the same port
        monkeypatch.setattr(socket, "getaddrinfo", self._resolve)

    def _resolve(self, host, port, *_, **__):
        self.answers.wait()
        if host not in self:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [
            (
                socket.AF_INET6 if ":" in address else socket.AF_INET,
                socket.SOCK_DGRAM,
                0,
                "",
                (address, port),
            )
            for address in self[host].split()
        ]
