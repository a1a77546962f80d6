"""The reader of MJCF files. MuJoCo does the parsing."""
