"""`ledchain demo`: virtual chains in the terminal, driven through a real broker."""
