"""Making a plan: the methods, and the choice among them."""
