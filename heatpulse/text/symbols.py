"""Our own words with subscripts and powers, for a terminal, a page or a figure."""

import html
import re
from typing import Self

_SCRIPT = re.compile(r"([_^])\{([^{}]*)\}")


class Typeset(str):
    """Written as "t_{A}" or "Re^{0.8}". As a string it is the plain form, t_A or Re^0.8.

    Users' text is never made into one, so that nothing in it is read as markup.
    """

    _marked: str

    def __new__(cls, marked: str) -> Self:
        def plain(script: re.Match[str]) -> str:
            return script[1] + (f"({script[2]})" if "/" in script[2] else script[2])

        text = super().__new__(cls, _SCRIPT.sub(plain, marked))
        text._marked = marked
        return text

    def __html__(self) -> str:
        """The report's template calls this in place of escaping."""

        def tagged(script: re.Match[str]) -> str:
            tag = "sub" if script[1] == "_" else "sup"
            return f"<{tag}>{script[2]}</{tag}>"

        return _SCRIPT.sub(tagged, html.escape(self._marked))

    @property
    def mathtext(self) -> str:
        return _SCRIPT.sub(r"$\1{\\mathregular{\2}}$", self._marked)
