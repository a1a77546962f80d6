"""What an engine simulates: a robot, its gantry and the ground."""
