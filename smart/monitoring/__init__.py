"""Turns frames, silences and failures into conditions."""
