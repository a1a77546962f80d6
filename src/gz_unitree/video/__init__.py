"""The video of a run, made from its trajectory alone."""
