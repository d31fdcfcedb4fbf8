"""What the trainers share: the mix of terminals, scoring, checkpoints and the two loops."""
