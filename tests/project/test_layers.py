import ast
from pathlib import Path

import nhsync

PACKAGE = Path(nhsync.__file__).parent
LAYERS = [
    {"errors", "fingerprint", "atomic", "arrays", "registry", "deferred", "user_cache"},
    {"kernels"},
    {"model"},
    {"reading", "solvers"},
    {"measures"},
    {"revisions"},
    {"sweeps"},
    {"studies", "figures", "claims"},
    {"paper"},
    {"config"},
    {"workflow"},
    {"archive"},
    {"cli"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
SOLVERS = ("single", "evolution", "settling", "final_state", "thermal", "spectrum")


def imports():
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and home in DEPTH:
                for name in node.names:
                    yield path.name, home, [*node.module.split("."), name.name]


def test_every_package_has_a_layer():
    names = {path.stem for path in PACKAGE.iterdir() if path.name[0] != "_"}
    assert names - {"py"} == set(DEPTH)


def test_imports_point_one_way():
    upward = [
        (file, home, parts)
        for file, home, parts in imports()
        if parts[0] == "nhsync" and DEPTH.get(parts[1], 0) > DEPTH[home]
    ]
    assert upward == []


def test_figures_and_claims_call_no_solver():
    solving = [
        (file, parts)
        for file, home, parts in imports()
        if home in ("figures", "claims")
        and parts[:2] == ["nhsync", "physics"]
        and parts[2] in SOLVERS
    ]
    assert solving == []


def test_the_public_names():
    assert nhsync.__all__ == [
        "Model",
        "NhsyncError",
        "eigenvalues",
        "evolve",
        "plot",
        "sweep",
        "sync_times",
    ]
    assert all(callable(getattr(nhsync, name)) for name in nhsync.__all__)
