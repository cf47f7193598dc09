"""Where tasks run: in this process, in workers beside it, or on a cluster."""
