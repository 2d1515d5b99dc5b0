"""The HTTP control API and the web page."""
