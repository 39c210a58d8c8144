"""Draws the timings as an SVG bar chart, on a logarithmic scale."""

import math
from pathlib import Path

from peers import Timing

COLOURS = {"mdclean": "#1f6feb", "Splink": "#d1861a", "plain SQL": "#8b949e"}
LEFT, DECADE, BAR = 80, 130, 15


def text(x: float, y: float, label: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{label}</text>'


def draw(path: Path, title: str, timings: dict[str, dict[str, Timing]]) -> None:
    parts, y = [text(LEFT, 20, title)], 36
    for workload, tools in timings.items():
        parts.append(text(LEFT - 8, y + 11, workload, "end"))
        for tool, timing in tools.items():
            width = max(DECADE * math.log10(timing.seconds / 0.3), 2)
            parts.append(
                f'<rect x="{LEFT}" y="{y}" width="{width:.0f}" height="{BAR - 2}"'
                f' fill="{COLOURS[tool]}"/>' + text(LEFT + width + 6, y + 11, f"{tool}, {timing}")
            )
            y += BAR
        y += 10
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="680" height="{y}" font-size="12"'
        ' font-family="sans-serif">\n<rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )
