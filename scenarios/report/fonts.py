"""Japanese letters for a page, so that names show on a machine with no Japanese font."""

import base64
import io
import re

from scenarios.figures.style import japanese_font

_JAPANESE = re.compile("[\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uffef]")


def embedded_font(text: str) -> str:
    """The letters that `text` needs, as a WOFF font in base 64; empty where it needs none."""
    letters = set(_JAPANESE.findall(text))
    if not letters:
        return ""
    from fontTools import subset

    options = subset.Options(flavor="woff", layout_features=[], hinting=False)
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(letters))
    file = io.BytesIO()
    with subset.load_font(str(japanese_font()), options) as font:
        subsetter.subset(font)
        subset.save_font(font, file, options)
    return base64.b64encode(file.getvalue()).decode()
