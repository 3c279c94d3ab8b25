"""What sample values mean: colours as text, transfer curves, profiles and colour spaces."""
