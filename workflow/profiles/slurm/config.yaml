# What `ruralnet run study.yaml --profile slurm` uses. Options on the command line win: see docs/studies.md.
executor: slurm
jobs: 100
cores: 2 # the most that one SLURM job asks for; a group of small jobs runs two at a time
local-cores: 2 # downloads, which run on the submit host
retries: 2 # each retry doubles the job's memory and time
latency-wait: 60
keep-going: true
scheduler: greedy
group-components:
  - backhaul=4
  - figures=8
  - sight=4
