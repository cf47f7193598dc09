"""When each job will end, and what to start: one good order, played on many draws."""
