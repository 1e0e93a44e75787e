"""Serves the page: the servers, their guards, and each new session."""
