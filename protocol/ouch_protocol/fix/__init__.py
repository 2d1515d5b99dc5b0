"""FIX 4.2: its tags and messages, their bytes, a session without I/O, and a client."""
