"""Runs the bridge in a container: as a Home Assistant app, or under plain Docker."""
