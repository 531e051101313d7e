"""The package, installed away from its checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import isingperfect as ip

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_command(source, tmp_path):
    project, target = tmp_path / "project", tmp_path / "installed"
    shutil.copytree(
        ROOT / "isingperfect",
        project / "isingperfect",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, project)
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "--wheel", "--no-isolation", project], check=True
        )
        (package,) = project.glob("dist/*.whl")
    else:
        git = [
            "git",
            "-C",
            project,
            "-c",
            "user.name=test",
            "-c",
            "user.email=",
            "-c",
            "commit.gpgsign=false",
        ]
        for command in ["init"], ["add", "."], ["commit", "--message", "All"]:
            subprocess.run(git + command, check=True)
        package = f"git+{project.as_uri()}"
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", target, package], check=True
    )
    command = [target / "bin" / "isingperfect", "sample", "--size", "4096", "--beta", "0.3"]
    command += ["--seed", "1", "--out", "run.npz", "--plot", "run.png"]
    settings = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    run = subprocess.run(
        command,
        cwd=tmp_path,
        env=settings | {"PYTHONPATH": str(target)},
        check=True,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert "Compiling" in run.stderr
    assert (target / "isingperfect" / "py.typed").exists()
    assert list(target.rglob("*.nbc")), "the copy's kernels were not the ones that ran"
    assert ip.load(tmp_path / "run.npz").spins.shape == (1, 4096, 4096)
