"""The window's look. Every size is a multiple of the text's, which grows with the window."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPalette

GROUND, CARD, RAISED, LINE = "#12161C", "#1B212A", "#2A333F", "#3A4554"
TEXT, MUTED, FAINT = "#EEF2F6", "#A3AFBF", "#647082"
GOOD, WARNING, BAD, ACCENT = "#4CD68A", "#FFC247", "#FF6B6B", "#56B4E9"
# Okabe and Ito's hues, lightened for a dark ground. Red is kept for clipping.
CURVES = ("#56B4E9", "#F5A623", "#2FCB9F", "#E48FC0", "#F0E442", "#9D9BFF", "#C9A27E", "#B8E6E0")

_BANNERS = {  # ground and text, by tone
    "neutral": (RAISED, TEXT),
    "good": ("#14683F", TEXT),
    "busy": ("#174E7C", TEXT),
    "ask": (WARNING, GROUND),
    "firing": ("#B8500F", TEXT),
    "bad": ("#8A1622", TEXT),
}
_TEXT_SIZES = (13, 14, 16, 19, 24)  # [px]; few, as each change lays the window out anew


def text_size(window: QSize) -> int:
    fitting = min(window.height() / 50, window.width() / 92)
    return max((size for size in _TEXT_SIZES if size <= fitting), default=_TEXT_SIZES[0])


def palette() -> QPalette:
    colours = QPalette(QColor(RAISED), QColor(GROUND))
    role = QPalette.ColorRole
    for name, colour in {
        role.Base: CARD,
        role.Highlight: "#25577F",
        role.HighlightedText: TEXT,
        role.PlaceholderText: FAINT,
        role.Text: TEXT,
        role.WindowText: TEXT,
        role.ButtonText: TEXT,
    }.items():
        colours.setColor(name, QColor(colour))
    return colours


def style_sheet(size: int) -> str:
    def px(times: float) -> str:
        return f"{round(times * size)}px"

    banners = "".join(
        f'#banner[tone="{tone}"] {{ background: {ground}; }} '
        f'QLabel[banner="{tone}"] {{ color: {text}; }}'
        for tone, (ground, text) in _BANNERS.items()
    )
    return f"""
    * {{ font-size: {px(1)}; }}
    #banner, #card {{ border-radius: {px(0.4)}; }}
    #card {{ background: {CARD}; }}
    {banners}
    #word {{ font-size: {px(2.5)}; font-weight: bold; }}
    #detail {{ font-size: {px(1.4)}; }}
    #detail[long="true"] {{ font-size: {px(1)}; }}
    #value {{ font-size: {px(2.8)}; font-weight: bold; }}
    #summary {{ font-size: {px(1.35)}; font-weight: bold; }}
    #heading {{ font-size: {px(1.2)}; font-weight: bold; }}
    #caption {{ color: {MUTED}; }}
    #simulated {{ background: #B99BFF; color: {GROUND}; font-weight: bold;
                  font-size: {px(1.15)}; padding: {px(0.15)}; border-radius: {px(0.3)}; }}
    QLabel[tone="good"] {{ color: {GOOD}; }}
    QLabel[tone="warning"] {{ color: {WARNING}; }}
    QLabel[tone="bad"] {{ color: {BAD}; }}
    QLabel[tone="faint"] {{ color: {FAINT}; }}
    QPushButton {{ background: {RAISED}; border: 1px solid {LINE}; border-radius: {px(0.3)};
                   padding: {px(0.4)} {px(0.7)}; }}
    QPushButton:hover, QPushButton:focus {{ border-color: {ACCENT}; }}
    QPushButton:checked, QPushButton:pressed {{ background: #25577F; }}
    #small {{ padding: {px(0.15)} {px(0.6)}; }}
    #tiny {{ padding: 0 {px(0.3)}; border: none; background: none; color: {MUTED}; }}
    #primary {{ background: #1C8652; font-weight: bold; }}
    #done {{ background: {GROUND}; font-size: {px(1.6)}; font-weight: bold;
             padding: {px(0.6)} {px(1.3)}; }}
    #stop {{ background: #E02020; border: 2px solid #FFB3B3; font-size: {px(1.7)};
             font-weight: bold; padding: {px(0.3)} {px(1.5)}; }}
    #stop:pressed {{ background: #8A1622; }}
    QPushButton:disabled, #primary:disabled, #done:disabled {{
        background: {CARD}; color: {FAINT}; }}
    QLineEdit {{ background: {CARD}; border: 1px solid {LINE}; border-radius: {px(0.3)};
                 padding: {px(0.3)}; }}
    QLineEdit:focus {{ border-color: {ACCENT}; }}
    QAbstractItemView, QPlainTextEdit {{ border: none; outline: none; }}
    QLineEdit:disabled {{ color: {FAINT}; }}
    #list::item {{ padding: {px(0.2)}; }}
    #list::item:selected {{ background: #25577F; }}
    QHeaderView::section {{ background: {RAISED}; color: {MUTED}; border: none;
                            padding: {px(0.2)} {px(0.3)}; }}
    QProgressBar {{ background: {RAISED}; border: none; max-height: {px(0.45)}; }}
    QProgressBar::chunk {{ background: {GOOD}; }}
    QTabBar::tab {{ color: {MUTED}; padding: {px(0.3)} {px(0.9)};
                    border-bottom: 3px solid transparent; }}
    QTabBar::tab:selected {{ color: {TEXT}; border-color: {ACCENT}; }}
    QFileDialog QToolButton {{ background: {FAINT}; }}
    QToolTip {{ background: {RAISED}; color: {TEXT}; border: 1px solid {LINE}; }}
    """
