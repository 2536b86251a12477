"""The buses: SPI, serial, GPIO and virtual. They move bytes, and the drivers interpret them."""
