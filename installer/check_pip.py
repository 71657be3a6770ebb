"""Install the last commit from a built wheel and from a git URL, and use it outside the checkout."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_FIND_BUNDLED = """
import sys
from dempo_engine.common.files import bundled
from dempo_engine.study.sample import sample_study_path
icon, manual = bundled("resources", "icons", "dempo.svg"), bundled("docs", "analysts", "guide.md")
for path in (sample_study_path(), icon, manual):
    assert path.is_file() and path.is_relative_to(sys.prefix), path
print(sample_study_path())
"""


def check(folder: Path) -> None:
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    variables = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "PYTHONPATH": ""}

    def call(program: str, *arguments: str | Path) -> str:
        return subprocess.check_output([programs / program, *arguments], cwd=folder, env=variables, text=True)

    url = f"git+{ROOT.as_uri()}"
    call("pip", "wheel", "--quiet", "--no-deps", url)
    (wheel,) = folder.glob("*.whl")
    for source in (wheel, url):
        print(f"== {source}", flush=True)
        call("pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", source)
        sample = call("python", "-c", _FIND_BUNDLED).strip()
        print(call("dempo", "run", sample, "--effort", "quick", "--xlsx", "sample.xlsx").splitlines()[-1])
        print(call("dempo-gui", "--self-test"), flush=True)
        call("pip", "uninstall", "--quiet", "--yes", "dempo")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="dempo-pip-") as scratch:
        try:
            check(Path(scratch).resolve())
        except subprocess.CalledProcessError as error:
            sys.exit(f"{error.output}\nFAILED: {error}")
    print("Both installations passed.")
