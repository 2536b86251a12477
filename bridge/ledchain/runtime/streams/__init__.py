"""Receives pixel streams, with which DDP and E1.31 senders take over a chain.

The `switchboard` reads datagrams from the `sockets` and passes them to each chain's `receiver`. Its
`arbiter` chooses among the `senders`. Each sender's `assembler` makes whole frames, and `sync`
holds them back for E1.31 sync packets. Those last four do no I/O.
"""
