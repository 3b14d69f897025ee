"""Draws ratios as a bar chart in SVG."""

from html import escape
from pathlib import Path
from typing import Mapping

COLOURS = ["#b8bcc4", "#555b66", "#1f77d0", "#f0b54d", "#e07b39", "#b5484d"]
LEFT, PLOT, BAR, GAP, TOP = 120, 560, 11, 14, 62


def text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{escape(words)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" '
            f'height="{height:.0f}" fill="{colour}"/>')


def draw(path: Path, title: str,
         groups: Mapping[str, Mapping[str, float]]) -> None:
    """One group of bars for each workload, all with the same contenders."""
    contenders = list(next(iter(groups.values())))
    scale = PLOT / max(max(group.values()) for group in groups.values())
    pitch = BAR * len(contenders) + GAP
    width, height = LEFT + PLOT + 50, TOP + pitch * len(groups)
    parts = [box(0, 0, width, height, "white"),
             text(10, 20, title, 'font-size="14" font-weight="bold"')]

    x = 10.0
    for name, colour in zip(contenders, COLOURS):
        parts += [box(x, 33, 10, 10, colour), text(x + 14, 42, name)]
        x += 34 + 6.2 * len(name)
    for row, (workload, group) in enumerate(groups.items()):
        top = TOP + row * pitch
        parts.append(text(LEFT - 8, top + pitch / 2 - 3, workload,
                          'text-anchor="end"'))
        for i, (name, colour) in enumerate(zip(contenders, COLOURS)):
            length = group[name] * scale
            parts += [box(LEFT, top + i * BAR, length, BAR - 1, colour),
                      text(LEFT + length + 4, top + i * BAR + 9,
                           f"{group[name]:.2f}", 'font-size="10"')]

    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="11">',
        *parts, "</svg>\n"]))
