"""Runs the command line, for `python -m ledchain`."""

from ledchain.cli import main

main()
