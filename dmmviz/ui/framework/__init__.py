"""What every screen is made of. Nothing here knows a particular screen."""
