"""One search by NOMAD, as a program that prints each design and reads its outputs, as JSON lines.

NOMAD keeps global state, takes over signals and swallows exceptions, so it gets its own process.
"""

import json
import os
import sys
from typing import Any

import PyNomad


def main() -> None:
    designs = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # for what NOMAD prints
    lower, upper, seed, settings = json.loads(sys.stdin.readline())

    def black_box(point: Any) -> int:
        print([point.get_coord(i) for i in range(point.size())], file=designs, flush=True)
        if not (line := sys.stdin.readline()):
            os._exit(0)
        if (outputs := json.loads(line)) is None:
            return 0
        point.setBBO(" ".join(map(repr, outputs)).encode())
        return 1

    PyNomad.setSeed(seed)
    PyNomad.optimize(black_box, [], lower, upper, settings)


if __name__ == "__main__":
    main()
