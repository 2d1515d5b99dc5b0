"""The core's state: orders, books, stocks and markets, and the interfaces that they call."""
