"""How to reach one instrument."""

from rundata.description import Description
from rundata.quantities import Duration


class Instrument(Description):
    """Its name under [instruments] is its role, or else the name by which channels and gauges
    refer to it."""

    model: str
    address: str | None = None
    timeout: Duration | None = None
