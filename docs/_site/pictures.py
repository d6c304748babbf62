"""Copy into docs/pictures/ each figure of the example that the manual shows, at the size of a screen.

    python docs/_site/pictures.py DEMO

The figure results/figures/STAGE/NAME.png is shown as pictures/STAGE-NAME.png.
"""

import re
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parents[1]
WIDTH = 1000


def main() -> None:
    pages = [DOCS.parent / "README.md", *DOCS.rglob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    for stage, name in sorted(set(re.findall(r"pictures/([a-z]+)-(\w+)\.png", text))):
        picture = Image.open(Path(sys.argv[1], "results/figures", stage, f"{name}.png")).convert("RGB")
        picture.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
        picture.quantize(128).save(DOCS / "pictures" / f"{stage}-{name}.png", optimize=True)


if __name__ == "__main__":
    main()
