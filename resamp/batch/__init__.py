"""Paths to jobs, and jobs to an executor."""
