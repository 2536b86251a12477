"""The error that backup and restore raise, and the wording of file errors."""

import os

from ledchain.util.errors import LedchainError


class BackupError(LedchainError):
    """A backup cannot be made or restored."""


def explain(error: OSError) -> str:
    """Describe a file error, and suggest sudo if that may help."""
    needs_root = isinstance(error, PermissionError) and os.geteuid() != 0
    return f"{error.strerror}{' (run this with sudo)' if needs_root else ''}"
