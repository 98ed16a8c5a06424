"""Speed and accuracy, each beside its peers in one run. Not part of the wheel."""
