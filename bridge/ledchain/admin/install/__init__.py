"""The steps of `scripts/install`. `ledchain.cli.install` puts them in order.

`removal` and `versions` run on the system's own Python, so they and all that they import use only
the standard library.
"""
