"""The Gymnasium environments, single and vector: thin layers over the core."""
