"""Each finding as a named value, computed and rounded once for the article and the pages."""
