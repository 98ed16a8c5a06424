"""Scores on the patients that `training.split` sets aside."""
