"""An image in memory: its frames, what their channels mean, and bands of rows on demand."""
