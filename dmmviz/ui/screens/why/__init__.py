"""The Why screen. Each of its questions is a small screen of its own."""
