"""One translator for each entry protocol: wire message to order, and event to wire message.

A `port` is one account's end of one protocol. It reads an order's fields into the protocol-neutral
`instructions`, which become the core's terms. `codes` gives the wire code for each of the core's enums.
"""
