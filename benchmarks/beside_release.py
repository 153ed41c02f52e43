"""Any benchmark here, first as an earlier commit had it and then as it is now, in the same environment.

python benchmarks/beside_release.py [--todays-script] <commit> <script> [its cases]

With `--todays-script`, only the library is the commit's. That suits a case that the commit did not have.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROOT, checked_out

if __name__ == "__main__":
    arguments = [each for each in sys.argv[1:] if each != "--todays-script"]
    if len(arguments) < 2:
        sys.exit(__doc__)
    commit, script, *cases = arguments
    with tempfile.TemporaryDirectory() as scratch:
        for name, source in {commit: checked_out(commit, Path(scratch)), "Now": ROOT}.items():
            env = os.environ | {"PYTHONPATH": str(source / "src")}
            subprocess.run([sys.executable, "-m", "ruralnet.warm_up"], env=env, check=True)
            print(f"\n## {name}\n", flush=True)
            folder = (ROOT if "--todays-script" in sys.argv else source) / "benchmarks"
            subprocess.run([sys.executable, folder / Path(script).name, *cases], env=env, check=True)
