"""The server's addresses and certificates, and how a phone joins it."""
