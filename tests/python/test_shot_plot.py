"""The picture of a shot shows what happened, where it happened."""

import matplotlib
import numpy as np
import pytest
from codes import surface_memory

import frontier_decoder as fd

matplotlib.use("agg")
CHAIN = "error(0.1) D0 L0\n" + "".join(f"error(0.1) D{i} D{i + 1}\n" for i in range(3)) + "error(0.1) D3\n"
PLACES = "".join(f"detector({2 * i}, 7) D{i}\n" for i in range(4))


def drawn(figure, label):
    """The points of what has a label in the first view, without the breaks between lines."""
    points = [point for line in figure.axes[0].lines if line.get_label() == label for point in line.get_xydata()]
    return {tuple(point) for point in points if not np.isnan(point[0])}


def test_a_mistake_shows_as_a_logical_error(stim):
    figure = fd.plots.shot(stim.DetectorErrorModel(CHAIN + PLACES), [0, 0, 1, 0], truth=[0, 1, 2])
    assert drawn(figure, "detection event") == {(4, 7)} and drawn(figure, "correction") == {(4, 7), (5, 7), (6, 7)}
    assert drawn(figure, "truth") == {(x, 7) for x in range(5)}
    assert drawn(figure, "logical error") == {(x, 7) for x in range(7)}
    assert any("wrong in L0" in text.get_text() for text in figure.texts)


def test_a_model_without_coordinates_lays_itself_out(stim):
    figure = fd.plots.shot(stim.DetectorErrorModel(CHAIN), [1, 1, 1, 1], truth=np.array([0, 1, 0, 1, 0], bool))
    across = np.diff(figure.axes[0].lines[-1].get_xdata())
    assert (across > 0).all() or (across < 0).all()
    assert not drawn(figure, "logical error")


def test_a_circuit_has_three_views(stim):
    circuit = surface_memory(stim, 3, 0.02)
    (events,), _, (errors,) = circuit.detector_error_model().compile_sampler(seed=1).sample(1, return_errors=True)
    figure, places = fd.plots.shot(circuit, events, np.flatnonzero(errors)), circuit.get_detector_coordinates()
    assert len(figure.axes) == 3 and events.any()
    assert drawn(figure, "detection event") == {tuple(places[detector][:2]) for detector in np.flatnonzero(events)}


@pytest.mark.parametrize("truth, cause", [([5], "indices"), ([0.5], "indices"), ([True], "indices"), ([1], "syndrome")])
def test_a_wrong_truth_is_refused(stim, truth, cause):
    with pytest.raises(ValueError, match=cause):
        fd.plots.shot(stim.DetectorErrorModel(CHAIN), [1, 0, 0, 0], truth)
