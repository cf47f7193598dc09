"""Which table is which, and which column: told from headings and content, with no effects."""
