"""The errors that ledchain raises on purpose. Their messages are written for users."""


class LedchainError(Exception):
    """The base class of ledchain's errors."""


class ConfigError(LedchainError):
    """A file that the user wrote is invalid. The message names the file, line, key and fix."""


class RefusedError(LedchainError):
    """A command or request was refused, and changed nothing."""


class BusError(LedchainError):
    """A chain's device failed. The chain goes offline and is opened again later."""


class DeviceMissingError(BusError):
    """The device does not exist (yet)."""


class UnreachableError(BusError):
    """A DDP node's name does not resolve, or the network reports that it is not there."""


class StalledError(BusError):
    """The device exists, but accepts no data."""


class TimingError(BusError):
    """The bus cannot keep the timing that the LEDs need, so nothing is sent."""
