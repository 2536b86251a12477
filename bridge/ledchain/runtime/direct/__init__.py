"""Drives a chain from Python, with no bridge and no broker. docs/python.md describes it."""
