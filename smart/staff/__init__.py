"""Caregivers, their logins, and API tokens."""
