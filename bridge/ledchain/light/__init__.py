"""Light states, fades, effects and colour. No I/O: callers pass the time in."""
