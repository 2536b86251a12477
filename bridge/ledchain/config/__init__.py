"""Reads, validates and edits the YAML config file."""
