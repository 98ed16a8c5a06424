"""The ground: the clock, the audit log, events, the site's rules and the connection to Valkey."""
