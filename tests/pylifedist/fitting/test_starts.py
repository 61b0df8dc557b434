"""The table of chosen starts."""

import numpy as np
import pytest

import pylifedist as ld
from pylifedist.fitting.model import model_of
from pylifedist.fitting.starts import chosen_starts, read_table


@pytest.mark.parametrize("name", read_table())
def test_a_start_has_a_kind_and_every_free_parameter(name):
    """The table must be chosen again when a family's parameters change."""
    model = model_of(ld.family(name))
    starts = chosen_starts(model)
    assert starts.shape[1] == 1 + model.rank
    assert set(starts[:, 0]) <= {1, 3}
    assert np.isfinite(starts).all()
