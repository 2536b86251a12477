"""Writes to a serial port through pyserial, no faster than its baud rate."""

import errno
import termios
from contextlib import suppress

from serial import Serial, SerialTimeoutException

from ledchain.util import clock as time
from ledchain.util.errors import BusError, DeviceMissingError, StalledError
from ledchain.util.hosting import advice, no_permission

_BITS_PER_BYTE = 10  # with start and stop bit
_STALL_SECONDS = 2.0  # how much longer than the wire needs a controller may take
_POLL_SECONDS = 0.005
_FAILURES = (OSError, termios.error, ValueError)  # pyserial can raise any of these


class SerialBus:
    """The serial port of a controller. Its failures are raised as `BusError`."""

    def __init__(self, device: str, baud: int) -> None:
        self._device = device
        self._baud = baud
        self._port = Serial(baudrate=baud, timeout=0, write_timeout=_STALL_SECONDS, exclusive=True)
        self._port.port = device

    def wire_seconds(self, byte_count: int) -> float:
        """The time that this many bytes take at the port's baud rate."""
        return byte_count * _BITS_PER_BYTE / self._baud

    def open(self) -> None:
        try:
            self._port.open()
        except _FAILURES as error:
            raise self._explain(error) from error

    def close(self) -> None:
        with suppress(*_FAILURES):
            # Closing would otherwise wait half a minute for a stalled controller.
            self._port.reset_output_buffer()
        with suppress(*_FAILURES):
            self._port.close()

    def write(self, data: bytes) -> None:
        """Write `data` and wait until it has left, so that the next frame never queues behind it.

        Raises `StalledError` if the controller stops reading.
        """
        seconds = self.wire_seconds(len(data))
        try:
            self._port.reset_input_buffer()  # discard the controller's greetings and statistics
            if self._port.write_timeout != seconds + _STALL_SECONDS:
                self._port.write_timeout = seconds + _STALL_SECONDS
            done = time.monotonic() + seconds
            self._port.write(data)
            time.sleep(max(0.0, done - time.monotonic()))
            while self._port.out_waiting:
                if time.monotonic() > done + _STALL_SECONDS:
                    raise SerialTimeoutException
                time.sleep(_POLL_SECONDS)
        except _FAILURES as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> BusError:
        """Turn a pyserial error into a `BusError` that names the cause."""
        number = error.args[0] if error.args else None
        if isinstance(error, SerialTimeoutException):
            return StalledError(f"the controller on {self._device} has stopped reading")
        if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            step = advice(
                "is it plugged in?",
                docker="plug it in, list it under `devices` in the compose file, "
                "and run `docker compose up --detach --force-recreate`",
                app="is it plugged in? Settings > System > Hardware lists the ports",
            )
            return DeviceMissingError(f"{self._device} does not exist: {step}")
        if number in (errno.EACCES, errno.EPERM):
            return BusError(no_permission(self._device, "dialout"))
        if number in (errno.EAGAIN, errno.EBUSY):
            return BusError(f"another program is using {self._device}")
        return BusError(f"{self._device} failed, or was unplugged: {error.args[-1]}")
