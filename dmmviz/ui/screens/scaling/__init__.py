"""The Scaling screen and its cards: stored results against N, with live sizes on top."""
