"""The Why screen and its cards."""
