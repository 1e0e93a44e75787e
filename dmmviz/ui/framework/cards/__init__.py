"""Cards, and the screens that list them. docs/architecture.md shows how to write one."""
