"""The motion that a robot should make, read from the user's file."""
