"""Self-contained HTML pages. Every value is escaped unless a template says otherwise."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from planner.wording import counted, listed


def with_code(text: str) -> Markup:
    """Messages mark spec keys with backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with a real minus sign.

    >>> figure(1234.56), figure(-0.012345), figure(2.0), figure(3e-7)
    ('1235', '−0.0123', '2.00', '3.00e-07')
    """
    text = f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:#.{digits}g}".rstrip(".")
    return "0" if value == 0 else re.sub("^-", "−", text)


def shorten(text: str, most: int = 24) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.optimized = False  # a page is rendered once, so optimising it costs more than it saves
    environment.filters |= {"code": with_code, "figure": figure, "counted": counted, "listed": listed}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
