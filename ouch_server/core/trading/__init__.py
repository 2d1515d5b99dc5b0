"""Continuous trading: the steps that take an order from entry to its last share."""
