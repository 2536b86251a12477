"""The devices: buses move bytes, and drivers speak an LED protocol over a bus."""
