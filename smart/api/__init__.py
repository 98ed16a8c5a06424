"""Every route that a program calls. Each declares who may, checks its input and calls one action."""
