"""The paper's results, and their reproduction on regenerated instances."""
