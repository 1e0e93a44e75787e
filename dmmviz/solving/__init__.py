"""One solution of one formula."""
