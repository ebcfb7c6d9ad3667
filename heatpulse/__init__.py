"""Heat-pulse experiments in cryogens. The public names are listed in __init__.pyi."""

import lazy_loader

# Loaded on first use, so that a command pays only for the libraries that it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
