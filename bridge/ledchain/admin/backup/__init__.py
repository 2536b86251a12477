"""Backs up and restores a bridge's config, stored files and own effects."""
