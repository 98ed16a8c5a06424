"""The demo's simulated department and disaster, and `replay`."""
