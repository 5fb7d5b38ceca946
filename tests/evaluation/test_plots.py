import itertools

import pytest

from maxcls.evaluation.scoring import _plots


@pytest.mark.parametrize("seconds", [(0.5, 0.6), (0.17, 5.5), (0.1, 60), (0.01, 1000)])
def test_labels_of_a_time_axis_stand_apart(seconds, monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(_plots, "_save", lambda axes, *_: drawn.append(axes))
    _plots.plot_steps({"a": (seconds, (1, 2))}, tmp_path / "a.png", "", "", log_x=True)
    (axes,) = drawn
    axes.figure.draw_without_rendering()
    low, high = axes.get_xlim()
    boxes = [
        label.get_window_extent()
        for label in axes.get_xticklabels(which="both")
        if label.get_text() and low <= label.get_position()[0] <= high
    ]
    assert boxes and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
