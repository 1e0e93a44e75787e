"""Single trials in detail."""
