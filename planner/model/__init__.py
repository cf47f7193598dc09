"""What is planned: shops, objectives, schedules, plans, and the laws of times."""
