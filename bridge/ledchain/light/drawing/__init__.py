"""Draws a chain's lights into one frame."""
