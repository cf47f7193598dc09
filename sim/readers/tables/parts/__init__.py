"""What the cells say: times, routes, choices, orders, links, progress and machines."""
