"""What a dispatcher knows: the Situation, the heuristics' picks and the feature sets."""
