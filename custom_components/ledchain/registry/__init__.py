"""Keeps a bridge's devices and Repairs in Home Assistant's registries up to date."""
