"""Command-line tools and the pytest plugin."""
