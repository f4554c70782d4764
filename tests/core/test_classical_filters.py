import numpy as np
import pytest
from hypothesis import given, strategies as st

from forebay_core.errors import InvalidInputError
from forebay_core.numerics.classical import smoothing

REMOVED = [2, 3, 4, 5, 6]
TABLE_2 = {
    2: [0, -0.333, -1.000, -1.894, -3.000],
    3: [0.250, 0, -0.500, -1.171, -2.000],
    4: [0.500, 0.333, 0, -0.447, -1.000],
    5: [0.655, 0.539, 0.309, 0, -0.382],
    6: [0.750, 0.667, 0.500, 0.276, 0],
    8: [0.854, 0.805, 0.707, 0.576, 0.414],
    10: [0.905, 0.873, 0.809, 0.724, 0.618],
    15: [0.957, 0.942, 0.914, 0.875, 0.827],
    20: [0.976, 0.967, 0.951, 0.929, 0.902],
}
TABLE_4 = {
    2: [1.000, 1.333, 2.000, 2.894, 4.000],
    3: [0.750, 1.000, 1.500, 2.171, 3.000],
    4: [0.500, 0.667, 1.000, 1.447, 2.000],
    5: [0.346, 0.461, 0.691, 1.000, 1.382],
    6: [0.250, 0.333, 0.500, 0.724, 1.000],
    8: [0.146, 0.195, 0.293, 0.424, 0.586],
    10: [0.096, 0.127, 0.191, 0.276, 0.382],
    20: [0.024, 0.033, 0.049, 0.071, 0.098],
}


def test_table_1_reproduces():
    weights = np.array([smoothing.removing_weights(period) for period in REMOVED])
    assert weights[:, 0] == pytest.approx([1 / 4, 1 / 3, 1 / 2, 0.724, 1], abs=0.001)
    assert weights[:, 1] == pytest.approx([1 / 2, 1 / 3, 0, -0.448, -1], abs=0.001)


def test_table_3_reproduces_but_for_its_misprint():
    weights = np.array([smoothing.difference_weights(period) for period in REMOVED])
    assert weights[:, 0] == pytest.approx([-1 / 4, -1 / 3, -1 / 2, -0.724, -1], abs=0.001)
    # The paper prints 1.428 for 1.447, with which the weights would not add up to zero.
    assert weights[:, 1] == pytest.approx([1 / 2, 2 / 3, 1, 1.447, 2], abs=0.001)


@pytest.mark.parametrize(
    ("weights", "table"),
    [(smoothing.removing_weights, TABLE_2), (smoothing.difference_weights, TABLE_4)],
)
def test_tables_2_and_4_reproduce(weights, table):
    gains = [smoothing.gain(weights(period), np.array(list(table))) for period in REMOVED]
    assert np.transpose(gains) == pytest.approx(np.array(list(table.values())), abs=0.001)


@given(st.floats(2, 50), st.integers(0, 3))
def test_smoothing_multiplies_a_cycle_by_its_gain_and_does_not_shift_it(period, passes):
    wave = np.cos(2 * np.pi * np.arange(20) / period + 1)
    expected = wave * np.cos(np.pi / period) ** (2 * passes)
    inner = slice(passes, 20 - passes)
    assert smoothing.smooth(wave, passes)[inner] == pytest.approx(expected[inner], abs=1e-12)


def test_a_window_with_a_gap_or_past_the_end_has_no_average():
    smoothed = smoothing.smooth(np.array([1, 2, 7, 4, np.nan, 6, 7]))
    np.testing.assert_allclose(smoothed, [np.nan, 3, 5] + [np.nan] * 4)


def test_a_designed_filter_has_the_gains_asked_for():
    weights = smoothing.weights_with_gains([np.inf, 11, 3], [1, 0.5, 0])
    assert smoothing.gain(weights, np.array([np.inf, 11, 3])) == pytest.approx([1, 0.5, 0])
    assert smoothing.weights_with_gains([np.inf, 2], [1, 0]) == pytest.approx([0.25, 0.5, 0.25])


def test_eq_14_undoes_the_average():
    assert smoothing.unsmooth(smoothing.smooth(np.array([3.0, 8, 5]))[1], 3, 8) == 5


def test_impossible_filters_are_refused():
    with pytest.raises(InvalidInputError, match="odd number"):
        smoothing.moving_average(np.ones(9), np.ones(4))
    with pytest.raises(InvalidInputError, match="2 to 1000"):
        smoothing.removing_weights(1)
    with pytest.raises(InvalidInputError, match="distinct"):
        smoothing.weights_with_gains([3, 3], [0, 1])
