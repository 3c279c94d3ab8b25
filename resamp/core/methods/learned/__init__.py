"""Enlarging with a small convolutional network, whose weights `make train` fits to made-up scenes.

Only `method.py` knows the core. The other modules work on plain arrays.
"""
