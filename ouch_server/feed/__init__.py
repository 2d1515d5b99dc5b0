"""Public market data: our own ITCH 5.0, and the consolidated quotes of UQDF and CQS."""
