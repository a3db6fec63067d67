"""Builds HTML and SVG. Whatever is not already `Markup` is escaped, so a name can only ever be text."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from html import escape
from pathlib import Path
from typing import TypeAlias

from pocketbox.music.pieces import LABELS


class Markup(str):
    __slots__ = ()


Content: TypeAlias = "str | Iterable[Content] | None"

_VOID = ("meta", "input", "link")


def tag(name: str, /, *content: Content, **attributes: str | float | bool | None) -> Markup:
    """`name` may carry classes, as in `div.card.wide`. An attribute's underscores become hyphens."""
    name, *classes = name.split(".")
    text = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{"" if value is True else escape(str(value))}"'
        for key, value in {"class": " ".join(classes) or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Markup(f"<{name}{text}>" if name in _VOID else f"<{name}{text}>{_joined(content)}</{name}>")


def _joined(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Markup) else escape(content, quote=False)
    return "".join(map(_joined, content or ()))


def page(title: str, corner: Content, *body: Content) -> bytes:
    script = _asset("report.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'; img-src data:; "
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag(
            "meta", http_equiv="Content-Security-Policy", content=policy + "media-src * file: blob: content:"
        ),
        tag("title", f"{title} · Pocketbox"),
        tag("link", rel="icon", href="data:,"),
        tag("style", _asset("report.css")),
    )
    banner = tag("header", tag("div", tag("span.brand", tag("i", [tag("b")] * 3), "Pocketbox"), corner))
    html = tag("html", head, tag("body", banner, tag("main", body), tag("script", script)), lang="en")
    return f"<!doctype html>\n{html}\n".encode(errors="replace")


def section(title: str, lede: str, *content: Content, id: str) -> Markup:
    return tag("section", tag("h2", title), tag("p.lede", lede) if lede else None, content, id=id)


def figure(value: str, label: str) -> Markup:
    return tag("div.figure", tag("b", value), tag("span", label))


def chips(*texts: str | None) -> Markup:
    return tag("p.chips", (tag("span", text) for text in texts if text))


def percent(share: float) -> str:
    """Drawings are laid out in shares of their width, so that they stretch and their text does not."""
    return f"{100 * share:.4f}".rstrip("0").rstrip(".") + "%"


def drum_name(drum: str) -> str:
    return LABELS.get(drum, drum).capitalize()


def signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−") if round(value, 1) else "0.0"


@cache
def _asset(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))
