"""Simulated chains that decode real wire bytes, for the demo, dry runs and tests."""
