"""Each kind of record as the API and the live pages give it."""
