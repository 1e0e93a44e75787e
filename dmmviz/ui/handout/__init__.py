"""The handout: one HTML file that replays what the page showed for a grid of settings."""
