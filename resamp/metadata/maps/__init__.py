"""What a map says of itself: where its pixels lie, and what its samples measure."""
