"""Wire formats, sessions without I/O, and an asyncio client. Knows no market rule."""
