"""The chapter on least squares: Theorem 1 for GGS, and GGS beside GRCD and LSQR."""
