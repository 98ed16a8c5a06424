"""Who may use what. Each route, page and socket declares its own rule; this package applies it."""
