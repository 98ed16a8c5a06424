class TrackingError(Exception):
    """Bad input. The message is written for the user."""
