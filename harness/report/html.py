"""Filling the Jinja templates in `web/`. A page is one file, which asks the network for nothing."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup


def render_page(template: str, scripts: list[str], **variables: Any) -> str:
    """Fill a template, and put the style sheet and the scripts into the page.

    The page's content security policy lets only these scripts run, and knows them by their hash.

    Args:
        template: The name of a template in `web/`.
        scripts: The names of JavaScript files in `web/`, in the order in which they run.
        **variables: What the template uses. Texts are escaped, unless they are `Markup`.

    Returns:
        The HTML of the page.
    """
    script = "\n".join(map(_read_web_file, scripts))
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _jinja_environment().get_template(template)
    return page.render(
        script=Markup(script),
        script_hash=script_hash,
        style=Markup(_read_web_file("style.css")),
        **variables,
    )


def _read_web_file(name: str) -> str:
    return files(__package__).joinpath("web", name).read_text(encoding="utf-8")


@cache
def _jinja_environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read_web_file),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
