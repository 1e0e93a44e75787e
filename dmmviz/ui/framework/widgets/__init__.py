"""Controls and cards. Nothing here knows a screen."""
