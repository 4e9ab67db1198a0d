"""Result files: their format, their provenance, and the committed reference results."""
