import itertools
from functools import partial

import pytest

from valuation.experiment.tasks import map_tasks, stream_tasks


def test_results_come_in_order_and_progress_goes_to_standard_error(capsys):
    assert map_tasks(partial(pow, 2), range(4), label="Doubling") == [1, 2, 4, 8]
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "Doubling: 4/4" in printed.err


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    map_tasks(abs, range(4), label="[b]x")
    printed = capsys.readouterr().err
    assert "[b]x" in printed
    assert "━" in printed


def test_a_task_that_looks_like_a_dask_graph_is_passed_as_it_is():
    tasks = [(len, "task"), "task", ["task"]]
    assert map_tasks(lambda task: task, tasks) == tasks


def test_a_bug_in_a_task_stops_the_work():
    with pytest.raises(ZeroDivisionError):
        map_tasks(lambda number: 1 / number, [1, 0, 2])


def test_tasks_are_taken_only_as_needed():
    assert next(stream_tasks(str, itertools.count(7))) == (0, "7")
