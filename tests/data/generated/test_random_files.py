from contextlib import suppress
from random import Random

import numpy as np
import pytest

from dempo_engine.common.errors import InputError
from tests.data.files import read
from tests.data.generated.random_files import random_truth, write_randomly


@pytest.mark.parametrize("seed", range(250))
def test_random_tables_are_read_back_exactly(seed, tmp_path):
    random = Random(seed)
    truth = random_truth(random)
    paths, how = write_randomly(truth, tmp_path, random)
    data = read(*paths)
    assert (data.kind, data.frequency, sorted(data.assets)) == (
        truth.kind,
        truth.frequency,
        sorted(truth.names),
    ), how
    assert data.periods.tolist() == truth.days, how
    columns = [data.assets.index(name) for name in truth.names]
    np.testing.assert_array_equal(data.values[:, columns], truth.values, err_msg=how)


@pytest.mark.parametrize("seed", range(150))
def test_damaged_files_are_read_or_refused_but_never_crash(seed, tmp_path):
    random = Random(seed)
    paths, _ = write_randomly(random_truth(random), tmp_path, random)
    content = bytearray(paths[0].read_bytes())
    for _ in range(random.randint(1, 6)):
        at = random.randrange(len(content) + 1)
        content[at : at + random.choice([0, 1, 30, 3000])] = random.choice(
            [b"", b'"', b"\n", b",", b";", b"-", b"9e99", b"\xff"]
        )
    paths[0].write_bytes(content)
    with suppress(InputError):
        data = read(*paths)
        assert not np.isinf(data.values).any()
        assert (np.diff(data.periods).astype(int) > 0).all()
