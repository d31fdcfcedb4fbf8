"""The trained agents of truck-dispatch, and the code that trains them."""
