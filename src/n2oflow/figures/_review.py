"""Review sheets: a web page of many small plots. They are written as SVG, since matplotlib takes minutes for these."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape

import numpy as np
from numpy.typing import ArrayLike

_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _PAD = 230, 120, 40, 16, 6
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


@dataclass
class Plot:
    """Layers of points and lines. The points set the axes."""

    x_label: str
    points: list[tuple[str, ArrayLike, ArrayLike]] = field(default_factory=list)
    lines: list[tuple[str, ArrayLike, ArrayLike]] = field(default_factory=list)
    least_y_span: float = 0.0
    from_zero: bool = False

    def svg(self) -> str:
        layers = [(style, np.asarray(x, float), np.asarray(y, float)) for style, x, y in (*self.lines, *self.points)]
        layers = [(style, x[ok], y[ok]) for style, x, y in layers for ok in [np.isfinite(x + y)]]
        xs, ys = (np.concatenate([[], *(layer[i] for layer in layers[len(self.lines) :])]) for i in (1, 2))
        if not len(xs):
            return '<svg><text x="90" y="60">no values</text></svg>'
        x_low, x_high = min(xs.min(), 0) if self.from_zero else xs.min(), xs.max()
        margin = max(np.nan_to_num(self.least_y_span) - np.ptp(ys), 0.1 * np.ptp(ys), 1e-9) / 2
        y_low, y_high = ys.min() - margin, ys.max() + margin
        base, right = _HEIGHT - _BOTTOM, _WIDTH - _PAD
        parts = [f'<path class="axis" d="M{_LEFT} {_PAD}V{base}H{right}"/>']
        for i, (style, x, y) in enumerate(layers):
            step = -(-len(x) // _MOST_POINTS) or 1
            across = _LEFT + 4 + (x[::step] - x_low) / (x_high - x_low or 1) * (right - _LEFT - 4)
            down = np.clip(base - (y[::step] - y_low) / (y_high - y_low) * (base - _PAD), -999, 999)
            places = [f"{a:.1f} {b:.1f}" for a, b in zip(across.tolist(), down.tolist(), strict=True)]
            if places:
                path = "L".join(places) if i < len(self.lines) else "h0M".join(places) + "h0"
                parts.append(f'<path class="{style}" d="M{path}"/>')
        labels = [(_LEFT - 2, _PAD + 6, "end", f"{y_high:.4g}"), (_LEFT - 2, base, "end", f"{y_low:.4g}")]
        labels += [(_LEFT, base + 12, "start", f"{x_low:.4g}"), (right, base + 12, "end", f"{x_high:.4g}")]
        labels += [((_LEFT + right) // 2, base + 12, "middle", escape(self.x_label))]
        parts += [f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>' for x, y, anchor, text in labels]
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(parts)}</svg>'


def card(title: str, plots: Iterable[Plot], notes: Iterable[str], state: str) -> str:
    """`state` is fine, doubt or rejected."""
    drawn, caption = "".join(plot.svg() for plot in plots), "<br>".join(escape(note) for note in notes if note)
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
