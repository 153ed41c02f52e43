site_name: ruralnet
site_dir: build/site
use_directory_urls: false
exclude_docs: "*.py"
theme: {name: readthedocs, highlightjs: false}
extra_css: [site.css]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - Tutorial:
      - tutorial.md
      - tutorial-money.md
  - How to:
      - data.md
      - report.md
      - joint.md
      - money.md
      - field.md
      - maps.md
      - survey.md
      - studies.md
      - python.md
  - Explanations:
      - coverage.md
      - signal.md
      - service.md
      - placement.md
      - backhaul.md
      - method.md
  - Reference:
      - config.md
      - tables.md
      - outputs.md
      - reference.md
      - benchmarks.md
      - upgrading.md
      - development.md
