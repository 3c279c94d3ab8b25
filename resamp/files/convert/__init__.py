"""Fitting a picture to what a format can hold, with a notice for each loss."""
