"""A module for each command, whose `run` takes its parsed arguments. Only the chosen one is imported."""
