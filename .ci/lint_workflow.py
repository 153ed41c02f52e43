"""`snakemake --lint`, less its call for conda environments: one pinned Python environment runs every rule."""

import re
import subprocess
import sys

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint"], capture_output=True, text=True)
lints = re.findall(r"^    \* (.*)", done.stderr, re.MULTILINE)
if (done.returncode and not lints) or any("conda environment" not in lint for lint in lints):
    sys.exit(done.stderr)
print("snakemake --lint asks for nothing but conda environments")
