"""Our market's public data: ITCH 5.0, over SoupBinTCP and MoldUDP64, and GLIMPSE snapshots."""
