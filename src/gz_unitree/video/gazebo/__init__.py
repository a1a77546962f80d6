"""The video made in Gazebo's GUI, by the recorder plugin."""
