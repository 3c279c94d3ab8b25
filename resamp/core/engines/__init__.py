"""Interchangeable inner loops. They execute a plan, and decide nothing."""
