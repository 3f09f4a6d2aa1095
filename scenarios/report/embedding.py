"""A Bokeh layout as HTML that holds Bokeh's own scripts, and so needs no network."""

import json
from typing import Any

from markupsafe import Markup


def embedded(layout: Any, *, name: str) -> Markup:
    """`name` becomes the id of the element that holds it."""
    from bokeh.embed import json_item
    from bokeh.resources import Resources

    library = Resources(mode="inline", components=["bokeh", "bokeh-widgets"], log_level="warn")
    # With every "<" escaped, no text in the data can end the script.
    item = json.dumps(json_item(layout), separators=(",", ":")).replace("<", "\\u003c")
    return Markup(
        '<div id="{name}"><noscript>This picture needs JavaScript.</noscript></div>{library}'
        '<script>Bokeh.embed.embed_item({item}, "{name}");</script>'
    ).format(name=name, library=Markup(library.render_js()), item=Markup(item))
