"""One visit's trends, notes and track."""
