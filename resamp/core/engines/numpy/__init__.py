"""Every inner loop in NumPy: the complete engine, and the reference for the native one."""
