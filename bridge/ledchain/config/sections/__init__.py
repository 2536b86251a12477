"""Reads each section of the config file into the classes of `ledchain.config.model`."""
