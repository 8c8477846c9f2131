import subprocess
import sys

import pytest


def python(folder, code):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("problems.py", "from goalbench import define"),
        ("problems.py", "from methods import Points"),
        ("problems.py", "import problems; from benchmarks import solve"),
        ("methods/__init__.py", "from benchmarks import solve"),
        ("methods.py", "import goalbench; goalbench.solve"),
        ("benchmarks.py", "from goalbench import solve"),
    ],
)
def test_a_file_that_hides_a_package_is_named_with_the_fix(tmp_path, file, code):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    name = file.removesuffix("/__init__.py")
    message = python(tmp_path, code).stderr.splitlines()[-1]
    assert message.startswith(f"ImportError: {tmp_path / name} hides")
    assert f"Rename it, for example to my_{name}," in message


def test_a_folder_of_models_or_a_package_that_is_not_needed_is_no_obstacle(tmp_path):
    (tmp_path / "problems").mkdir()
    (tmp_path / "benchmarks.py").touch()
    done = python(tmp_path, "import goalbench; print(goalbench.load_problem('p1').name)")
    assert (done.stdout, done.stderr) == ("p1\n", "")
