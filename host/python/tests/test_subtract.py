import numpy as np
import pytest

import interbed

DT_S = 0.004


def events(times_s, heights):
    phases = (np.pi * 25 * (DT_S * np.arange(500)[:, None] - times_s)) ** 2
    return np.tile(((1 - 2 * phases) * np.exp(-phases)) @ heights, (20, 1))


RANDOM = np.random.default_rng(1)
PRIMARIES = events(RANDOM.uniform(0.2, 1.9, 8), RANDOM.normal(size=8))
MULTIPLES = events(RANDOM.uniform(0.4, 1.9, 40), 0.2 * RANDOM.normal(size=40))
DATA = PRIMARIES + MULTIPLES + 0.002 * RANDOM.normal(size=PRIMARIES.shape)


def test_each_gather_is_cleaned_of_a_model_of_its_own_size_and_polarity():
    data, model = np.array([DATA, DATA]), np.array([50 * MULTIPLES, -1e-3 * MULTIPLES])
    result = interbed.subtract(data, model, dt_s=DT_S, match_time=0.5)
    assert np.std(result.matched - MULTIPLES) < 0.05 * np.std(MULTIPLES)
    np.testing.assert_allclose(result.demultipled + result.matched, data, atol=1e-6)
    assert result.qc["models"][0]["parts_matched"] == 2
    assert "dB" in repr(result)
    assert "<html" in result.report


def test_what_is_no_model_of_the_data_is_refused():
    with pytest.raises(interbed.InterbedError, match="model 2 has the shape"):
        interbed.subtract(DATA, MULTIPLES, MULTIPLES[1:], dt_s=DT_S)
    with pytest.raises(interbed.InterbedError, match="model"):
        interbed.subtract(DATA, dt_s=DT_S)
