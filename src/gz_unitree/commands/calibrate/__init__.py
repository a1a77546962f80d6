"""`calibrate` and `replay`: the simulated motors against logs of a real robot."""
