"""Draws a chain's lights into one frame.

No Python loop runs over the LEDs, and a frame redraws only the lights that are changing. Many
fading lights are drawn as one `batch`, and running effects a few frames ahead (`lookahead`), while
the processor's caches are warm. Small Pis need both.
"""
