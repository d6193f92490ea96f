"""Record a release: ``python -m tests.release.record``. A record is never rewritten."""

import hashlib
import json
from pathlib import Path

import mixest
from tests.release import interface, programs

FOLDER = Path(__file__).parent
STORED = FOLDER.parent / "io" / "stored"


def digest(path):
    # A checkout on Windows may change the ends of lines.
    return hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()


def lines(section):
    """An entry a line, so that a reader can find what a failure names."""
    entries = (f"  {json.dumps(key)}: {json.dumps(v)}" for key, v in section.items())
    return "{\n" + ",\n".join(entries) + "\n}"


def record():
    sections = {
        "names": interface.names(),
        "flags": interface.flags(),
        "programs": {name: programs.run(name) for name in programs.PROGRAMS},
        "stored": {path.name: digest(path) for path in sorted(STORED.iterdir())},
    }
    text = ",\n".join(f'"{name}": {lines(part)}' for name, part in sections.items())
    with open(FOLDER / f"{mixest.__version__}.json", "x", encoding="utf-8") as file:
        file.write("{\n" + text + "\n}\n")


if __name__ == "__main__":
    record()
