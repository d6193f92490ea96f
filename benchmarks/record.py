"""Copy the tables on standard input into their places in the manual."""

import re
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
TABLE = re.compile(r"<!-- table (\S+) -->\n.*?<!-- end -->", re.DOTALL)


def record(output: str, docs: Path = DOCS) -> None:
    fresh = {match[1]: match[0] for match in TABLE.finditer(output)}
    pages = {page: page.read_text("utf-8") for page in docs.glob("*.md")}
    if unplaced := set(fresh) - set(TABLE.findall("".join(pages.values()))):
        raise ValueError(f"The manual has no place for {', '.join(sorted(unplaced))}.")
    for page, text in pages.items():
        if (new := TABLE.sub(lambda old: fresh.get(old[1], old[0]), text)) != text:
            page.write_text(new, "utf-8")


if __name__ == "__main__":
    record(sys.stdin.read())
