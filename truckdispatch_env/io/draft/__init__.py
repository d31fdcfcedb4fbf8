"""A first scenario from one export: what its columns are, its locations, and the files for both."""
