"""Shares a power supply's current among chains, and switches it off while they are dark."""
