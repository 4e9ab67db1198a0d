"""The chapter on time: the implementations, the fit of the published times, and the verdict."""
