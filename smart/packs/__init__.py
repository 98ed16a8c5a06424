"""A pack, its frames and its clock."""
