"""The physics engines, behind one seam."""
