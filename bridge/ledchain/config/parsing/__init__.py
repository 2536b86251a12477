"""Reads YAML and single values, with errors that name the line and the fix."""
