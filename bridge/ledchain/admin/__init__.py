"""Sets a bridge up and looks after it. The commands in `ledchain.cli` call these."""
