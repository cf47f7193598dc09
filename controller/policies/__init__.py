"""The built-in controllers, one to a file. The dispatching rules share one."""
