import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's data that docs/development.md describes."""
    folder = os.environ.get("RURALNET_REAL_DATA")
    if not folder:
        pytest.skip("RURALNET_REAL_DATA is not set")
    return Path(folder).resolve()
