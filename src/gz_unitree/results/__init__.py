"""What is stored: the trajectory, the report and the result folder."""
