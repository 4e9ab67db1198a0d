"""How fast the compiled engine is: against the peer package, by size, and against LSQR."""
