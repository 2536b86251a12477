"""Receives pixel streams, with which other programs take over a chain.

`config/streams.py` has the table of protocols. The `switchboard` reads datagrams from the `sockets`
and passes them to each chain's `receiver`. There an `inlet` finds each packet's `sender`, whose
`assembler` makes whole frames, and the `arbiter` chooses the sender to show. Those do no I/O.
"""
