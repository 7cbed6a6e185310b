"""Checks certificates of bounds for routing, modulation level and spectrum assignment."""

import argparse
import sys
from typing import Any

from .claim import check
from .instance import Instance
from .reading import SECONDS, Budget, Invalid, Refused, one_line, read, require

_FOR_DISPLAY = ("name", "network", "coordinates", "notes")


def _require_same(instance: dict[str, Any], path: str) -> None:
    document = read(path)
    other = document.get("instance", document) if isinstance(document, dict) else document
    Instance(other, Budget())
    rules = {*instance, *other}.difference(_FOR_DISPLAY)
    require(all(instance.get(key) == other.get(key) for key in rules), f"its instance is not that of {one_line(path)}")


def main() -> int:
    """Exits with 0 if the evidence proves the bound, with 1 if it does not, and with 2 if the file is refused."""
    parser = argparse.ArgumentParser(description=__doc__, epilog=main.__doc__)
    parser.add_argument("certificate")
    parser.add_argument("instance", nargs="?", help="a saved instance or plan, whose instance must be the same")
    parser.add_argument("--time-limit", type=float, default=SECONDS, metavar="SECONDS", help="default: %(default)g")
    given = parser.parse_args()
    try:
        certificate = read(given.certificate)
        verdict = check(certificate, given.time_limit)
        if given.instance:
            _require_same(certificate["instance"], given.instance)
        line, code = f"Verified for the instance {one_line(certificate['instance']['name'])}: {verdict}", 0
    except Invalid as error:
        line, code = f"Not verified: {error}.", 1
    except (Refused, ImportError) as error:
        line, code = f"Refused: {error}.", 2
    print(line.encode("ascii", "backslashreplace").decode("ascii"))  # whatever the terminal's encoding
    return code


if __name__ == "__main__":
    sys.exit(main())
