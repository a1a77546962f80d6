"""Gazebo, in a process of its own, through the plugins in plugins/."""
