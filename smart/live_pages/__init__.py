"""Feeds open pages, over two sockets."""
