"""A cache of compiled kernels that never serves an old rule, or a damaged file.

Numba's own cache looks only at the file that defines a function. A helper from another file is
compiled into its callers, so after an edit to the helper they would run on unchanged. Here each
compiled signature has one file, which is named by a digest of all the source that it may depend
on, and starts with a checksum.

Numba has no public way to do this. Whatever fails here costs a compilation, and no more.
"""

import hashlib
import inspect
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba

from ...specs.core.errors import log

PACKAGE = Path(inspect.getfile(import_module(__name__.partition(".")[0]))).parent

_KEPT = "They are kept for later runs."
_NO_FOLDER = "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
_UNKNOWN_NUMBA = f"With Numba {numba.__version__} they cannot be kept for later runs."
_CHECKSUM_BYTES = 32

try:
    from numba.core.caching import CompileResultCacheImpl, NullCache
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps
except ImportError:
    CompileResultCacheImpl, NullCache = None, object


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


@cache
def _source_digest() -> str:
    """Of every file from which a kernel can take a helper or a constant."""
    paths = sorted([*PACKAGE.glob("kernels/**/*.py"), *PACKAGE.glob("specs/**/*.py")])
    files = [(path.relative_to(PACKAGE).as_posix(), path.read_bytes()) for path in paths]
    return _checksum(pickle.dumps(files, protocol=4)).hex()[:16]


@cache  # once in a process
def _say_compiling(outlook: str) -> None:
    log.warning("Compiling kernels, which takes some seconds. %s", outlook)


class _NoCache(NullCache):
    """Keeps nothing, and says why when a kernel is compiled."""

    def __init__(self, outlook: str) -> None:
        self._outlook = outlook

    def load_overload(self, *_: Any) -> None:
        _say_compiling(self._outlook)


class _KernelCache(NullCache):
    """The compiled signatures of one function, in the folder where Numba would keep them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._codec = CompileResultCacheImpl(function)
        self._folder = Path(self._codec.locator.get_cache_path())
        self._stem = f"{_source_digest()}.{self._codec.filename_base}"
        # The file may have been edited since this process took the digest of all source.
        self._own_source = _checksum(Path(inspect.getfile(function)).read_bytes())

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = [str(x) for x in signature], codegen.magic_tuple(), numba.__version__
        name = _checksum(repr(key).encode() + self._own_source).hex()[:16]
        return self._folder / f"{self._stem}.{name}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        outlook = _KEPT
        try:
            # Numba would first import its whole compiler, which takes longer than a small run.
            # Finished code needs only the runtime.
            rtsys.initialize(context)
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(code):
                return self._codec.rebuild(context, pickle.loads(code))
        except OSError:
            pass
        except Exception:
            outlook = _UNKNOWN_NUMBA
        context.refresh()
        _say_compiling(outlook)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if self._codec.check_cachable(compiled):
                code = dumps(self._codec.reduce(compiled))
                self._write(self._path(signature, compiled.codegen), _checksum(code) + code)

    def _write(self, path: Path, content: bytes) -> None:
        """Whole or not at all, since a rival process may be reading. Older code is cleared out."""
        self._folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}.nbc")
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        for other in self._folder.glob("*.nb[ci]"):
            if not other.name.startswith(_source_digest()):
                other.unlink(missing_ok=True)


def keep_compiled(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a jitted function the cache, if this machine and this Numba allow it."""
    if CompileResultCacheImpl is None:
        return
    try:
        dispatcher._cache = _KernelCache(function)
    except RuntimeError:
        dispatcher._cache = _NoCache(_NO_FOLDER)
    except Exception:
        dispatcher._cache = _NoCache(_UNKNOWN_NUMBA)
