"""A priority formula, evolved with DEAP's genetic programming."""
