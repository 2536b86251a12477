"""Runs each chain on its own thread: composes frames, limits power and feeds the driver."""
