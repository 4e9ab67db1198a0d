"""Test problems: Gaussian matrices, the SuiteSparse collection, tomography, and your own files."""
