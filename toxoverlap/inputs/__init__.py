"""Readers and downloads. Nothing is imported here, so that `text` loads without NumPy."""
