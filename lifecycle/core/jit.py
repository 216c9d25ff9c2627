"""Numba compilation with a disk cache that cannot go stale.

Numba checks only the file that holds a function, so it misses a change to a callee elsewhere. Here the cache
folder is named after the text of the kernel's module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^(?:from|import) lifecycle\.([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
# No flag here assumes finite numbers: a run that overflows must still show it.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}
_CONFIG_LOCK = threading.Lock()


def kernel(function: F, variant: str = "") -> F:
    """Compile on first use, keep on disk, and release the GIL, so that plain threads use all cores.

    A closure that is specialised on constants passes a `variant` that names them, and gets its own files.
    """
    function.__qualname__ += variant
    root = os.environ.get("LIFECYCLE_CACHE") or user_cache_path("lifecycle")
    folder = Path(root, "kernels", source_digest(Path(function.__code__.co_filename)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        writable = os.access(folder, os.W_OK)
    except OSError:
        writable = False
    with _CONFIG_LOCK:
        config = cast(Any, numba.config)
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            return cast(F, numba.njit(cache=writable, **_OPTIONS)(function))
        finally:
            config.CACHE_DIR = theirs


def inlined(function: F) -> F:
    """A piece of a kernel. It is always inlined, so that the loop around it can be vectorised."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


@cache
def source_digest(module: Path, package: Path = _PACKAGE) -> str:
    texts: dict[Path, str] = {}
    waiting = [module]
    while waiting:
        path = waiting.pop()
        if path in texts or not path.is_file():
            continue
        texts[path] = path.read_text(encoding="utf-8")
        for dotted, names in _IMPORT.findall(texts[path]):
            source = package.joinpath(*dotted.split("."))
            waiting += [source.with_suffix(".py"), *(source / f"{name}.py" for name in re.findall(r"\w+", names))]
    return hashlib.sha256("\0".join(sorted(texts.values())).encode()).hexdigest()[:20]
