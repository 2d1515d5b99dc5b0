"""From a data folder to a running market, and back."""
