"""The markets around ours. Each simulated venue is a real book on the same core, behind a delay."""
