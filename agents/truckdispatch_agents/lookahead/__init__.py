"""A readable scoring rule with a few tuned weights."""
