"""The files that a model reads are part of its hash."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from benchmarks import solve
from problems import InputError, load_problem

CASES = Path(__file__).parents[2] / "cases" / "simulations"
MODEL = """\
from pathlib import Path
import numpy as np, os, pandas as pd
from problems import define
HERE = Path(__file__).parent
{top}
problem = define(variables={{"x": [0, 1]}}, outputs=lambda x: {{"y": x}}, goals={{"g": "y <= 0"}},
                 depends={depends})
"""


def model(folder, top="", depends="()"):
    (folder / "model.py").write_text(MODEL.format(top=top, depends=depends))
    return folder / "model.py"


def test_a_changed_price_gives_the_new_answer(tmp_path):
    for name in ("stale_data.py", "price.txt"):
        shutil.copy(CASES / name, tmp_path)
    costs = []
    for price in ("2", "50"):
        (tmp_path / "price.txt").write_text(price)
        costs.append(solve(tmp_path / "stale_data.py", "weighted", results=tmp_path).f[0, 0])
    assert costs == pytest.approx([2, 50])


@pytest.mark.parametrize(
    ("top", "depends"),
    [
        ("np.loadtxt(HERE / 'data/a.csv')", "()"),
        ("pd.read_csv(HERE / 'data/a.csv')", "()"),
        ("os.chdir(HERE / 'data'); open('a.csv').close()", "()"),
        ("import reader", "()"),
        ("", "['data/a.csv']"),
        ("", "'data'"),
    ],
)
def test_the_content_counts_and_the_place_does_not(tmp_path, top, depends):
    here = os.getcwd()  # noqa: PTH109
    digests = []
    for folder, content in (("one", "1\n2"), ("moved", "1\n2"), ("one", "1\n3")):
        (tmp_path / folder / "data").mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "data/a.csv").write_text(content)
        (tmp_path / folder / "reader.py").write_text("open(__file__[:-9] + 'data/a.csv').close()")
        digests.append(load_problem(model(tmp_path / folder, top, depends)).digest)
    assert digests[0] == digests[1] != digests[2]
    assert Path.cwd() == Path(here)


def test_a_log_and_what_a_library_reads_as_it_is_imported_do_not_count(tmp_path, monkeypatch):
    (library := tmp_path / "site-packages").mkdir()
    (tmp_path / "settings").write_text("1")
    (library / "a_library.py").write_text(f"open({str(tmp_path / 'settings')!r}).close()")
    monkeypatch.syspath_prepend(library)
    log = "with open(HERE / 'log', 'a') as log: log.write('x')\n(HERE / 'log').read_text()"
    file = model(tmp_path, f"import a_library\n{log}")
    assert load_problem(file).digest == load_problem(file).digest
    del sys.modules["a_library"]


def test_a_missing_file_is_named(tmp_path):
    (tmp_path / "mesh.inp").touch()
    with pytest.raises(InputError, match=r'mesh\.in, which is not a file. Did you mean "mesh.inp"'):
        load_problem(model(tmp_path, depends="['mesh.in']"))
