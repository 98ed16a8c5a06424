"""The server's own clock, disk and load."""
