"""What packs have sent: the streams, the archive and the latest vital signs."""
