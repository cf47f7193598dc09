"""Results as files for other programs. docs/output/ describes each."""
