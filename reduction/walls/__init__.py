"""Walls: from the power and a measured temperature to the wetted face's temperature and flux."""
