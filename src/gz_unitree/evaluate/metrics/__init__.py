"""A function for each row of `scenario.metrics`, of the same name. It gives None if it does not apply."""
