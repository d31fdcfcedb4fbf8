"""A score network, trained by evolution strategies on the objective itself."""
