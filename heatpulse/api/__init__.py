"""The functions behind the public names. They wire the layers together and compute nothing."""
