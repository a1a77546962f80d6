"""The data sheets of the built-in robots."""
