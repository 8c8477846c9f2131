import os
import subprocess
import sys

import pytest

KERNEL = """
from methods.compiling import kernel

@kernel("float64(float64)")
def double(x):
    return 2 * x

print(double(2.0), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(("user_cache", "hits"), [("cache", "1"), ("__pycache__/cache", "0")])
def test_kernels_work_where_their_folder_cannot_be_written(tmp_path, user_cache, hits):
    """A file in the way stops even root. In the second case the user has no cache either."""
    (tmp_path / "loops.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / user_cache)
    command = [sys.executable, tmp_path / "loops.py"]
    printed = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert [text.split() for text in printed] == [["4.0", "0"], ["4.0", hits]]
