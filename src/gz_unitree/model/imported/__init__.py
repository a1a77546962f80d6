"""The scenario key `model`: from the tree in a file of the user's, URDF or MJCF, to a robot."""
