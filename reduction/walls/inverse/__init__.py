"""The inverse problem: the heat flow at the wetted face that reproduces a sensor's record."""
