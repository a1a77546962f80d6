"""`gz-unitree export`: a stored run, for other tools."""
