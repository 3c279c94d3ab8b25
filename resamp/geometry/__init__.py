"""Where pixels go: sizes, fits, transforms and Jacobians. No pixel values."""
