"""What decides a trial, and one task of trials."""
