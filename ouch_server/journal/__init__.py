"""The files that the sequencer writes: the journal of inputs, and the outbound streams.

A data folder holds one journal for each day, and a few snapshots. Each of a journal's `frames` holds one
input with every message that it caused. A `stream` is rebuilt from those messages at each start, so what a
client was sent never depends on replaying the inputs.
"""
