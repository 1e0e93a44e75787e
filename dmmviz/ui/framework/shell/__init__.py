"""The frame around the screens: navigation, the tour, and plots shown alone."""
