"""What a terminal is: types, validation, the generator, suites and files."""
