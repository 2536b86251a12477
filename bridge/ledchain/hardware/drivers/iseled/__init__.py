"""The driver for ISELED chains, on SPI or a virtual bus."""

from ledchain.hardware.drivers.iseled.driver import IseledDriver

__all__ = ["IseledDriver"]
