"""The questions of `ledchain init` and the installer, and the config that the answers make."""
