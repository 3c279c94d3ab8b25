"""The quantiser: counting colours, choosing a palette for them, and finding each one's entry."""
