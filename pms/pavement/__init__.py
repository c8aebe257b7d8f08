"""Published pavement equations, and the design models built on them."""
