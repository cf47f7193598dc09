"""The built-in controllers, one in each module, except that the dispatching rules share one.

`controller.registry` lists them by name.
"""
