"""Release 0.1.0, taken from the git history, for the benchmarks that compare with it."""

import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
COMMIT = "3839c2c"


def check_out(folder):
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    if subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", COMMIT]).returncode:
        sys.exit(f"The history lacks commit {COMMIT}. In a shallow clone: git fetch --unshallow")
    shutil.rmtree(folder / ".git")


def installed():
    """out/release, with its own pinned packages in its own .venv. A whole one is used again."""
    folder = ROOT / "out" / "release"
    stamp = folder / ".venv" / ".installed"
    if not stamp.exists():
        print(f"Installing commit {COMMIT} in {folder}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        check_out(folder)
        venv.create(folder / ".venv", symlinks=True, with_pip=True)
        pip = [folder / ".venv" / "bin" / "pip", "install", "--quiet", "--no-compile"]
        pip += ["--disable-pip-version-check", "--constraint", "constraints.txt", "--editable", "."]
        subprocess.run(pip, cwd=folder, check=True)
        stamp.touch()
    return folder
