"""The chapter on time: the implementations, and how GK stands in each."""
