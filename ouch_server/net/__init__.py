"""Everything that holds a market socket: listeners, client connections, MoldUDP64 and remote venues."""
