import ast
from pathlib import Path

import nhsync

PACKAGE = Path(nhsync.__file__).parent
LAYERS = [
    {"errors", "fingerprint", "atomic", "arrays", "registry", "deferred", "user_cache", "version"},
    {"frozen"},
    {"kernels"},
    {"model"},
    {"reading", "solvers"},
    {"measures"},
    {"plugins"},
    {"revisions"},
    {"sampling"},
    {"store"},
    {"datasets"},
    {"studies", "figures", "claims", "fitting"},
    {"paper"},
    {"config"},
    {"run"},
    {"archive"},
    {"cli"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def modules():
    for path in PACKAGE.rglob("*.py*"):
        if path.suffix in (".py", ".pyi"):
            name = path.relative_to(PACKAGE).with_suffix("").parts
            yield "/".join(name), name[0], ast.parse(path.read_text("utf-8"))


def imports():
    """Each module's name and package, and the dotted parts of a name that it imports."""
    for module, home, tree in modules():
        for node in ast.walk(tree) if home in DEPTH else ():
            if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                source = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                for name in node.names:
                    yield module, home, [*source, *name.name.split("."), ""]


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


def users_of(*package):
    return {
        (home, parts[len(package)])
        for _, home, parts in imports()
        if parts[: len(package)] == list(package)
    }


def test_measures_know_solvers_by_their_interface_alone():
    used = {module for home, module in users_of("nhsync", "solvers") if home == "measures"}
    assert used == {"interface"}


def test_the_solvers_share_code_through_common_alone():
    families = {"star", "network", "common"}
    crossings = {
        (file.split("/")[1], parts[2])
        for file, home, parts in imports()
        if home == "solvers" and parts[:2] == ["nhsync", "solvers"]
    }
    shared = {(user, used) for user, used in crossings if user != used and {user, used} <= families}
    assert shared == {("star", "common"), ("network", "common")}


def test_figures_and_claims_call_no_solver():
    assert not {home for home, _ in users_of("nhsync", "solvers")} & {"figures", "claims"}


def test_imports_stand_at_the_top_of_their_file():
    hidden = [
        (module, node.lineno)
        for module, _, tree in modules()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert hidden == []


def test_the_public_names():
    assert nhsync.__all__ == [
        "Model",
        "NhsyncError",
        "covariance",
        "eigenmodes",
        "eigenvalues",
        "evolve",
        "fit",
        "measure",
        "network",
        "plot",
        "sweep",
        "sync_times",
    ]
    assert all(callable(getattr(nhsync, name)) for name in nhsync.__all__)
