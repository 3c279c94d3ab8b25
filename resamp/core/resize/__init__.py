"""Zooming: the weights of each axis, and the passes that apply them."""
