"""Hashes of source code. Comments, docstrings, layout and the version of Python do not count."""

import ast
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from nhsync.user_cache import cache_folder

_ROOT = Path(__file__).parent.parent


def source_fingerprint(*modules: str) -> str:
    """Hash these modules, and every module of this package that they import at any depth.

    A lazy package imports what its stub names. Nothing is imported.
    """
    digests: dict[str, str] = {}
    pending = list(modules)
    while pending:
        if (name := pending.pop()) not in digests:
            digests[name], imports = _read(name)
            pending += imports
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


def tree_fingerprint(tree: ast.AST) -> str:
    tokens: list[str] = []
    _flatten(tree, tokens)
    return hashlib.sha256(" ".join(tokens).encode()).hexdigest()


@cache
def _path(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    files = (base / "__init__.pyi", base / "__init__.py", base.with_suffix(".py"))
    return next(filter(Path.is_file, files), None) if module.startswith("nhsync") else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """Return the module's own hash, and the modules of this package that it imports."""
    path = _path(module)
    if path is None:
        raise FileNotFoundError(f"the source of {module} is not installed")
    digest, imports = _parsed(path.read_bytes(), module)
    names = (submodule if _path(submodule) else home for submodule, home in imports)
    return digest, [name for name in names if _path(name)]


def _parsed(source: bytes, module: str) -> tuple[str, list[tuple[str, str]]]:
    """Return a module's hash and imports, from a cache on disk if possible.

    Parsing all modules would take a second in every run and job.
    """
    folder, own_source = _kept()
    if folder is None:
        return _parse(source, module)
    kept = folder / hashlib.sha256(own_source + module.encode() + source).hexdigest()
    with suppress(OSError, ValueError):  # a file that is still being written counts as absent
        digest, imports = json.loads(kept.read_bytes())
        return digest, imports
    found = _parse(source, module)
    try:
        kept.write_text(json.dumps(found))
    except OSError:
        with suppress(OSError):
            kept.unlink()
    return found


def _parse(source: bytes, module: str) -> tuple[str, list[tuple[str, str]]]:
    tree = ast.parse(source)
    return tree_fingerprint(tree), list(_imports(tree.body, module))


@cache
def _kept() -> tuple[Path | None, bytes]:
    return cache_folder("fingerprints"), Path(__file__).read_bytes()


def _imports(statements: list[ast.stmt], package: str) -> Iterator[tuple[str, str]]:
    """Yield each name that is imported, and the module that has it unless it is one itself.

    All imports stand at the top of their file, and only stubs have relative ones.
    """
    for node in statements:
        if isinstance(node, ast.Import):
            yield from ((name.name, name.name) for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = ".".join(filter(None, [package * bool(node.level), node.module]))
            yield from ((f"{home}.{name.name}", home) for name in node.names)


def _flatten(node: object, tokens: list[str]) -> None:
    if isinstance(node, list):
        for item in node:
            _flatten(item, tokens)
    elif isinstance(node, ast.Constant):
        tokens.append(ascii(node.value))
    elif not isinstance(node, ast.AST):
        tokens.append(ascii(node))
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        tokens.append(type(node).__name__)
        # Newer Pythons add fields, which older syntax leaves empty or 0.
        for field, value in ast.iter_fields(node):
            if value:
                tokens.append(field)
                _flatten(value, tokens)
        tokens.append(";")
