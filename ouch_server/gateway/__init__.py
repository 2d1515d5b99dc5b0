"""One translator for each entry protocol: wire message to command, and event to wire message.

A `port` is one account's end of one protocol. It puts an order's instructions into the neutral `wording`,
which becomes the core's terms, and gives the core's reasons their `letters`.
"""
