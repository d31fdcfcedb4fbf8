"""The checker, the lower bound and the exact model. They share no rule with `sim`."""
