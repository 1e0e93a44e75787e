"""The Scaling screen."""
