"""Review sheets: a web page of many small plots. They are written as SVG, since matplotlib takes minutes for these."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray

_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _PAD = 230, 120, 40, 16, 6
_BASE, _RIGHT = _HEIGHT - _BOTTOM, _WIDTH - _PAD
_MOST_POINTS = 150
_STYLE = """
body{font:13px/1.35 system-ui,sans-serif;margin:1.5em;color:#222} h1{font-size:20px} h2{font-size:15px;clear:both}
.banner{color:#D55E00;font-weight:bold} section{display:flex;flex-wrap:wrap;gap:6px}
figure{margin:0;padding:4px;border:1px solid #ddd;break-inside:avoid;font-size:11px;overflow-wrap:anywhere}
figcaption{width:0;min-width:100%} figure.doubt{border-color:#E69F00;background:#fffaf0}
figure.rejected{border-color:#888;background:#eee} #only:checked~section figure.fine{display:none}
svg{width:230px;height:120px} svg text{font-size:9px;fill:#555} svg path{fill:none;stroke-linecap:round}
.axis{stroke:#999} .used{stroke:#222;stroke-width:5} .many{stroke:#222;stroke-width:2}
.unused{stroke:#aaa;stroke-width:4} .marked{stroke:#D55E00;stroke-width:7} .chosen{stroke:#0072B2;stroke-width:2}
.line{stroke:#009E73;stroke-dasharray:4 3} .curve{stroke:#CC79A7}
"""

Layer = tuple[str, ArrayLike, ArrayLike]  # a class of the style sheet, x and y


def _finite(layers: list[Layer]) -> list[tuple[str, FloatArray, FloatArray]]:
    found = []
    for style, *values in layers:
        x, y = np.asarray(values, float)
        known = np.isfinite(x + y)
        found.append((style, x[known], y[known]))
    return found


@dataclass(frozen=True)
class _Axes:
    x_low: float
    x_high: float
    y_low: float
    y_high: float

    def places(self, x: FloatArray, y: FloatArray) -> list[str]:
        """In pixels, thinned to what a small plot can show."""
        step = math.ceil(len(x) / _MOST_POINTS) or 1
        x_share = (x[::step] - self.x_low) / (self.x_high - self.x_low or 1)
        y_share = (y[::step] - self.y_low) / (self.y_high - self.y_low)
        across = _LEFT + 4 + x_share * (_RIGHT - _LEFT - 4)
        down = np.clip(_BASE - y_share * (_BASE - _PAD), -999, 999)
        return [f"{left:.1f} {top:.1f}" for left, top in zip(across.tolist(), down.tolist(), strict=True)]

    def labels(self, x_label: str) -> list[str]:
        labels = [
            (_LEFT - 2, _PAD + 6, "end", f"{self.y_high:.4g}"),
            (_LEFT - 2, _BASE, "end", f"{self.y_low:.4g}"),
            (_LEFT, _BASE + 12, "start", f"{self.x_low:.4g}"),
            (_RIGHT, _BASE + 12, "end", f"{self.x_high:.4g}"),
            ((_LEFT + _RIGHT) // 2, _BASE + 12, "middle", escape(x_label)),
        ]
        return [f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>' for x, y, anchor, text in labels]


@dataclass
class Plot:
    """Layers of points and lines. The points set the axes."""

    x_label: str
    points: list[Layer] = field(default_factory=list)
    lines: list[Layer] = field(default_factory=list)
    least_y_span: float = 0.0
    from_zero: bool = False

    def _axes(self, x: FloatArray, y: FloatArray) -> _Axes:
        x_low = min(x.min(), 0) if self.from_zero else x.min()
        to_least_span = np.nan_to_num(self.least_y_span) - np.ptp(y)
        margin = max(to_least_span, 0.1 * np.ptp(y), 1e-9) / 2
        return _Axes(x_low, x.max(), y.min() - margin, y.max() + margin)

    def svg(self) -> str:
        points = _finite(self.points)
        all_x = np.concatenate([[], *(x for _, x, _ in points)])
        all_y = np.concatenate([[], *(y for _, _, y in points)])
        if not len(all_x):
            return '<svg><text x="90" y="60">no values</text></svg>'
        axes = self._axes(all_x, all_y)
        parts = [f'<path class="axis" d="M{_LEFT} {_PAD}V{_BASE}H{_RIGHT}"/>']
        # A point is a line of no length, with round ends.
        for layers, between, end in ((_finite(self.lines), "L", ""), (points, "h0M", "h0")):
            for style, x, y in layers:
                if len(x):
                    parts.append(f'<path class="{style}" d="M{between.join(axes.places(x, y))}{end}"/>')
        parts += axes.labels(self.x_label)
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(parts)}</svg>'


def card(title: str, plots: Iterable[Plot], notes: Iterable[str], accepted: bool, in_doubt: bool) -> str:
    """A titled box, coloured by whether it is rejected or needs a look."""
    state = "doubt" if in_doubt else "fine"
    if not accepted:
        state = "rejected"
    drawn = "".join(plot.svg() for plot in plots)
    caption = "<br>".join(escape(note) for note in notes if note)
    head = f"<figcaption><b>{escape(title)}</b></figcaption>"
    return f'<figure class="{state}">{head}{drawn}<div style="width:0;min-width:100%">{caption}</div></figure>'


def sheet(title: str, guide: str, sections: Iterable[tuple[str, list[str]]], simulated: bool) -> str:
    """`guide` is our own HTML; headings are escaped here."""
    body = "\n".join(f"<h2>{escape(name)}</h2><section>{chr(10).join(cards)}</section>" for name, cards in sections)
    banner = '<p class="banner">Simulated data. These are not measurements.</p>' if simulated else ""
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>{banner}<p>{guide}</p>"
        f'<input type="checkbox" id="only"> <label for="only">Only those that need a look</label>\n'
        f"{body}</body></html>\n"
    )
