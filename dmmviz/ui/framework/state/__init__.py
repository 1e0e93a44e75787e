"""What a server and each of its tabs hold."""
