"""What the page's script is answered with: pieces of HTML by the element that they go into, or where to go."""

from typing import Any

from flask import get_template_attribute, url_for

Answer = dict[str, Any]


def piece(macro: str, *arguments: object) -> str:
    return str(get_template_attribute("pieces.html", macro)(*arguments))


def go_to(endpoint: str, **values: Any) -> Answer:
    return {"go": url_for(endpoint, **values)}
