"""FIX 4.2, 4.1 and 4.0: its tags and messages, their bytes, a session without I/O, and a client."""
