"""From the paths that were typed to jobs, with every clash found before anything is written."""
