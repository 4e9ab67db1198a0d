"""Tables, figures and links, as a page or a notebook shows them."""
