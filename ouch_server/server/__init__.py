"""The running server: its `process`, and the `live_market` behind its listeners."""
