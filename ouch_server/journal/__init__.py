"""What makes the server's word good: the input log, the outbound streams, snapshots and recovery.

A data folder holds one journal for each day, and a few snapshots. A journal's `frames` each hold one input
with everything that it made the server say. A `stream` is rebuilt from those at each start, so what a client
was told never depends on deciding the past again.
"""
