"""What commercial dispatchers do: assign the trucks that are free, or soon will be, to WIs."""
