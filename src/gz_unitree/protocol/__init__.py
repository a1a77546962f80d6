"""The robot's side of Unitree's DDS protocol."""
