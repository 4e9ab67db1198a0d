"""The solvers `solve` and `lstsq`, and their two engines. Nothing else of ours is imported here."""
