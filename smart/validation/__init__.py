"""`smart evaluate`: runs the analysis over annotated records, and reports its scores. Needs no server."""
