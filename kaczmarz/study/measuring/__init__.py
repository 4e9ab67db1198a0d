"""Problems, settings, and the runner that counts steps and times them."""
