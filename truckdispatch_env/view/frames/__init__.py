"""A terminal at one moment: as a picture, as text or in a window."""
