"""The Explore screen as a component for other Panel apps and for notebooks."""
