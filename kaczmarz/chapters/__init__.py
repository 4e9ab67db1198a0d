"""What serves one page of the book, under that page's name."""
