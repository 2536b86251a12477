"""A simulated ISELED chain, which sees only the bits on the line."""

from ledchain.wire.virtual.iseled.chain import VirtualIseledChain

__all__ = ["VirtualIseledChain"]
