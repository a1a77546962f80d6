"""Robots, their files, the ground and the forward kinematics."""
