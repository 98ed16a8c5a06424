"""Takes frames from the packs' sockets, and acknowledges them."""
