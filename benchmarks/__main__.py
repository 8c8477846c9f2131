import sys
from pathlib import Path

# Under -m the working directory comes first, where a user's problems.py would hide our package.
if sys.path and Path(sys.path[0]).resolve() == Path.cwd() != Path(__file__).resolve().parents[1]:
    sys.path.append(sys.path.pop(0))

from benchmarks.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
