"""The links to other systems: their settings, their state, and the messages that wait."""
