"""MaskablePPO over the quay cranes, with one network shared by their rows."""
