"""A phone's lock and its notifications."""
