"""Find a country or a district by its name."""
