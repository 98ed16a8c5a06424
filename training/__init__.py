"""Makes the models in analysis/learned from public recordings. Not part of the wheel."""
