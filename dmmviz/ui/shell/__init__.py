"""The server, and the frame around the screens."""
