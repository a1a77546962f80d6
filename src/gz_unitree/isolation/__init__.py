"""Keeps a simulated run from reaching a real robot, or another run."""
