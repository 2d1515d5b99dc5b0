"""Where the core meets the router: each supplies the narrow interface that the other asks for."""
