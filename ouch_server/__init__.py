"""The exchange: a sequencer around the core, its gateways, its feed and the away markets."""
