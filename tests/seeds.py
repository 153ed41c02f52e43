"""Seeds for a test that is quick once but slow many times over."""

import pytest


def seeds(count, quick):
    """All run in the whole suite, and the first `quick` in the quick subset too."""
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(count)]
