"""Robot descriptions: the built-in tables and the reader of URDF files."""
