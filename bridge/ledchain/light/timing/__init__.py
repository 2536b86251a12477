"""What changes over time in one light: its level, its white, its waits and its timer."""
