"""Hashes of source code. Comments, docstrings, layout and the version of Python do not count."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent


def source_fingerprint(*modules: str) -> str:
    """A hash of these modules, and of every module of this package that they import at any depth.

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


def _path(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    files = (base / "__init__.pyi", base / "__init__.py", base.with_suffix(".py"))
    return next(filter(Path.is_file, files), None) if module.startswith("nhsync") else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """The module's own hash, and the modules of this package that it imports."""
    path = _path(module)
    if path is None:
        raise FileNotFoundError(f"the source of {module} is not installed")
    tree = ast.parse(path.read_bytes())
    return tree_fingerprint(tree), [name for name in _imports(tree.body, module) if _path(name)]


def _imports(statements: list[ast.stmt], package: str) -> Iterator[str]:
    """Those at the top of the file, which is where all stand. Only stubs have relative ones."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = ".".join(filter(None, [package * bool(node.level), node.module]))
            for submodule in (f"{home}.{name.name}" for name in node.names):
                yield submodule if _path(submodule) else home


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
