"""The places where jobs run: this process, worker processes, or a cluster."""
