"""One module for each command: its own options, and its call into the library."""
