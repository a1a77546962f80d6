"""Where two engines part, when they start from the same states and get the same commands."""
