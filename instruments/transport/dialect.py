from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    pass
