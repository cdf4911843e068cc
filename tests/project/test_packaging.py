"""The wheel."""

import os
import shutil
import subprocess
import sys
import zipfile

from support import ROOT


def test_the_wheel_holds_every_source_file_and_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    litter = shutil.ignore_patterns(".*", "__pycache__", "build", "report", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=litter)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    packages = [marker.parent for marker in source.glob("*/__init__.py")]
    expected = {"__init__.py", "__main__.py", "py.typed"} | {
        path.relative_to(source).as_posix()
        for package in packages
        for path in package.rglob("*")
        if path.is_file()
    }
    installed = site / "sojourn"
    assert {p.relative_to(installed).as_posix() for p in installed.rglob("*.*")} == expected
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"sojourn"}

    script = "import sojourn; print(sojourn.__file__, sojourn.run('partnership', n=4).steps)"
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.decode().strip() == f"{installed / '__init__.py'} 1000"
