"""Make images/console.png: the console during a run on the simulated rig.

python docs/make_screenshot.py
"""

import os
import tempfile
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import QSettings, QTimer

import heatpulse
from heatpulse.console.background.messages import Setup
from heatpulse.console.launch import qt_application
from heatpulse.console.window import ConsoleWindow

PICTURE = Path(__file__).parent / "images" / "console.png"


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = qt_application()
    with tempfile.TemporaryDirectory() as folder:
        rig, plan = heatpulse.init_project(folder)
        setup = Setup(Path(folder, "run"), rig, plan, simulate=True, pace=1.0)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        window = ConsoleWindow(setup)
        window.resize(1366, 768)
        window.show()
        taken = []

        def operate() -> None:
            """Until the flow is on its way to the last point."""
            state, shown = window.session.state, window.live.last_shot.title.text()
            window.live.start.click()
            if shown.startswith("Shot 3") and "to reach" in window.banner.detail.text():
                taken.append(ImageQt.fromqpixmap(window.grab()))
            if taken or state.ending or state.stored > 3:
                operator.stop()
                window.close()

        operator = QTimer(interval=100)
        operator.timeout.connect(operate)
        operator.start()
        application.exec()
    if not taken:
        raise SystemExit(f"No picture was taken. {window.log.toPlainText()}")
    few_colours = taken[0].convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    few_colours.save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
