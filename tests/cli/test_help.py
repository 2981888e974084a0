import subprocess
import sys

from nhsync.cli import COMMANDS

HELP = """
import atexit, sys
from nhsync.cli import main
atexit.register(lambda: print(*{name.partition(".")[0] for name in sys.modules}, file=sys.stderr))
main(["--help"])
"""


def test_help_describes_every_command_and_imports_no_library():
    done = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True, check=True)
    assert all(f"\n    {command} " in done.stdout for command in COMMANDS)
    assert "Write a starter config." in done.stdout
    loaded = set(done.stderr.split())
    assert "argparse" in loaded
    assert not loaded & {"numpy", "pydantic", "yaml", "snakemake"}
