"""Replay and reports of a past period."""
