"""The wall model: a wall over a planar layer of turbulent fluid, in one dimension."""
