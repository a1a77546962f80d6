"""The reader of the scenario key `model`: a URDF file of the user's."""
