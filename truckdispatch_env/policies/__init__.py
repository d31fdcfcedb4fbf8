"""What an agent is, the built-in rules, and finding an agent by name."""
