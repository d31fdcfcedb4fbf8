"""Dynamic truck dispatching in a container terminal, as Gymnasium environments."""
