"""How a design is presented."""
