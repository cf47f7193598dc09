"""From what a file says, in any layout, to a checked shop."""
