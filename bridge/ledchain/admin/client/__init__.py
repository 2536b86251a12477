"""Reaches a running bridge through its broker, for the command line."""
