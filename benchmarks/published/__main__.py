"""Recompute the papers' tables into docs/published.md.

Exits 1 if a figure differs from the printed one and the page gives no reason.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.measure import ROOT
from benchmarks.published import (
    backorders,
    base_stock,
    capacity,
    designs,
    holdings,
    one_stage,
    variability,
)
from benchmarks.published.page import UNEXPLAINED, assembled, sections_of
from equiv.runtime.files import write_atomically

# In the order of the page. Each gives its Markdown, from its heading on.
SECTIONS = {
    "capacity": capacity.section,
    "backorders": backorders.section,
    "holdings": holdings.section,
    "variability": variability.section,
    "one-stage": one_stage.section,
    "duri-designs": designs.duri_section,
    "echelon-designs": designs.echelon_section,
    "base-stock": base_stock.section,
    "any": designs.any_section,
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.published", description=__doc__)
    about = f"recompute only these, and keep the others: {', '.join(SECTIONS)}"
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=about)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs" / "published.md")
    options = parser.parse_args(arguments)
    if strange := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"unknown section {strange[0]!r}; known: {', '.join(SECTIONS)}")
    page = options.output
    for name in options.sections or SECTIONS:
        print(f"computing {name}", file=sys.stderr, flush=True)
        fresh = SECTIONS[name]()
        # Saved one by one, so that an interrupted run loses little.
        texts = sections_of(page.read_text(encoding="utf-8") if page.exists() else "")
        texts[name] = fresh
        text = assembled({each: texts[each] for each in SECTIONS if each in texts})
        write_atomically(page, text.encode())
    return int(UNEXPLAINED in text)


if __name__ == "__main__":
    sys.exit(main())
