"""`snakemake --lint`, less its call for conda environments: one pinned Python environment runs every rule."""

import json
import subprocess
import sys

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint", "json"], capture_output=True, text=True)
if "{" not in done.stdout:
    sys.exit(done.stderr or done.returncode)
report = json.loads(done.stdout[done.stdout.index("{") :])
lints = [
    f"{item['for']}: {lint['title']}"
    for items in report.values()
    for item in items
    for lint in item["lints"]
    if "conda environment" not in lint["title"]
]
sys.exit("\n".join(lints) or 0)
