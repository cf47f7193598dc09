"""The readers of the files in which benchmark instances are published, one module for each.

`sim.readers.recognise` chooses among them. docs/formats.md shows a sample of each layout.
"""
