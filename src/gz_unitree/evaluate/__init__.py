"""From a stored trajectory to metrics, checks and a verdict."""
