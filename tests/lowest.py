"""Prints the lowest version that pyproject.toml allows of each package, as constraints for `make test-lowest`."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def requirements() -> list[str]:
    """Those of genbif and of all its extras, without the extras' references to each other."""
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]
    groups = (project["dependencies"], *project["optional-dependencies"].values())
    return [one for group in groups for one in group if not one.startswith(f"{project['name']}[")]


def pinned(requirement: str) -> str:
    """A requirement with no lower bound is refused, since pip would quietly take the newest version."""
    match = re.fullmatch(r"([\w.-]+)[>~=]=([\d.]+)(,<[\d.]+)?", requirement)
    if not match:
        raise ValueError(f"cannot tell the lowest version of '{requirement}': write it as name>=version")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    print(*dict.fromkeys(map(pinned, requirements())), sep="\n")
