"""The Python API, with a module for each subject. `sim/__init__.py` lists what is exported."""
