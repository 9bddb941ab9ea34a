"""The recipes of the golden files."""
