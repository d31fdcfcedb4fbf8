"""The paper's genetic algorithm hyper-heuristic (Section IV-C), on DEAP."""
