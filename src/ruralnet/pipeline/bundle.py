"""Where the Snakefile and the files around it are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

BUNDLE = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parents[1]
"""The folder with the Snakefile, workflow/, scripts/ and config/: inside a wheel, or the checkout."""

DEMO_STUDY = BUNDLE / "config" / "config.yaml"
