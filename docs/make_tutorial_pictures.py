"""Make the tutorial's pictures from its example.

python docs/make_tutorial_pictures.py
"""

from pathlib import Path

import heatpulse

DOCS = Path(__file__).parent
EXAMPLE = DOCS.parent / "examples" / "reprocess"

if __name__ == "__main__":
    file = EXAMPLE / "scope" / "shot-1.csv"
    result = heatpulse.reduce(heatpulse.read_shot(file, rig=EXAMPLE / "rig.toml"))
    for name, found in (("raw", heatpulse.read_shot(file)), ("h", result)):
        heatpulse.plot(found).savefig(DOCS / "images" / f"tutorial-{name}.png", dpi=95)
