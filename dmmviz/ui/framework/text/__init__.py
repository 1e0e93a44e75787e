"""Settings as text: links, typed numbers, captions and commands."""
