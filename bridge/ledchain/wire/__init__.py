"""Wire formats, and simulated LEDs that decode them. Nothing here does I/O."""
