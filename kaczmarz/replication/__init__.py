"""The paper's tables, theorem and times, and how each is judged."""
