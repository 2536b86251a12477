"""Turns the GPIO edges of buttons, switches and motion sensors into commands for the lights."""
