"""Every method that a kernel spec can name, each in its own file, and their catalogue."""
