"""resamp beside its peers, on the same work in one run. `make bench` starts it.

To add a row, write a function that returns a `Race` in a module of `rows/`, and name it in that
module's `DEFAULT` or `FULL`. A new module also goes in `rows/__init__.py`.
"""
