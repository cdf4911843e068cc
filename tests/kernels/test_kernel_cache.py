"""The cache of compiled kernels serves no stale or damaged code, and is never needed."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

HELPER = """
from sojourn.kernels import kernel

@kernel
def factor():
    return 2
"""
RULE = """
from sojourn.kernels.support.compiling import allocation_free
from sojourn.kernels.probes.deeper.helper import factor

@allocation_free
def scale(x):
    return factor() * x
"""
PROBE = """
from sojourn.kernels.probes.rule import scale
print(scale(21), scale(0.25), sum(scale.stats.cache_hits.values()))
"""
COMPILED, CACHED = "42 0.5 0", "42 0.5 2"


@pytest.fixture
def probes(tmp_path):
    """A subfolder of kernels in a copy of the package, with a helper in a folder of its own."""
    package = tmp_path / "sojourn"
    for folder in ("kernels", "specs"):
        shutil.copytree(ROOT / folder, package / folder, ignore=shutil.ignore_patterns("__py*"))
    shutil.copy(ROOT / "__init__.py", package)
    folder = package / "kernels" / "probes"
    (folder / "deeper").mkdir(parents=True)
    (folder / "deeper" / "helper.py").write_text(HELPER)
    (folder / "rule.py").write_text(RULE)
    return folder


def probe(folder, first=""):
    """The kernel's two results, and how many of them came from the cache."""
    environment = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", first + PROBE]
    return subprocess.check_output(command, cwd=folder.parents[2], env=environment, text=True)[:-1]


def test_an_edit_to_a_helper_in_another_folder_is_never_served_stale(probes):
    assert [probe(probes), probe(probes)] == [COMPILED, CACHED]
    helper = probes / "deeper" / "helper.py"
    before = helper.stat()
    helper.write_text(HELPER.replace("2", "4"))
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert probe(probes) == "84 1.0 0"
    assert len(list(probes.rglob("*.nbc"))) == 3  # the old code is gone


def test_damaged_files_heal(probes):
    probe(probes)
    empty, flipped = probes.glob("__pycache__/*")
    (cut,) = probes.glob("deeper/__pycache__/*")
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:100])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 4] ^= 1
    flipped.write_bytes(content)
    assert [probe(probes), probe(probes)] == [COMPILED, CACHED]


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "caching.CompileResultCacheImpl = cpu.CPUTargetOptions = object",
        "del codegen.CPUCodegen.magic_tuple",
    ],
)
def test_kernels_run_if_numba_changes_its_private_names(probes, change):
    assert probe(probes, f"from numba.core import caching, codegen, cpu; {change}") == COMPILED
    assert not list(probes.rglob("*.nb?"))
