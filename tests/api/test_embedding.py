"""The library inside other people's programs: with NumPy, in threads, and in a pool."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import matplotlib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import equiv
from equiv.evaluation.blas import one_blas_thread
from equiv.evaluation.exact.stage_states import layout_counts

LINE = {"rate": [1, 0.9], "demand": 0.3}
CALLS = [
    partial(equiv.check, "gks", "ek", stages=2, values={"S": [1, 2]}, batch=[2, 1], servers=[1, 2]),
    partial(equiv.show, "gks", stages=2, values={"K": [2, float("inf")]}, infinite=True),
    partial(equiv.show, "gks", stages=2, timeout=99.5),
    partial(equiv.evaluate, "ks", values={"K": 2}, allow_waiting=[1, 2], jobs=1, seed=1, **LINE),
    partial(equiv.evaluate, "conwip", values={"C": 3}, rate=1, stages=2, demand=[0.1, 0.2]),
    partial(equiv.draw, "gks", stages=2),
    partial(equiv.draw, "ks", curves=True, values={"K": 2}, window=[[0, 4], [-2, 3]]),
    partial(equiv.export, "ks", values={"K": [1, 2]}),
    partial(equiv.classify, "ks+bss", against=["ek"], stages=1),
    partial(equiv.report, ["ks", "bss"], stages=1, independent=True, jobs=1),
]


def answer(call):
    result = call()
    return equiv.to_json(result), getattr(result, "contents", None)


@pytest.fixture(scope="module")
def expected():
    return list(map(answer, CALLS))


def in_numpy(value):
    if isinstance(value, dict):
        return {key: in_numpy(each) for key, each in value.items()}
    array = np.array(value)
    return (array.astype(np.float32) if array.dtype.kind == "f" else array)[()]


def test_arrays_and_scalars_serve_as_lists_and_numbers(expected):
    calls = [partial(c.func, *map(in_numpy, c.args), **in_numpy(c.keywords)) for c in CALLS]
    assert list(map(answer, calls)) == expected


def test_an_array_of_fractions_is_no_count():
    with pytest.raises(equiv.InputError, match=r"whole number .*'2\.5'"):
        equiv.export("ks", values={"K": np.array([1, 2.5])})


def test_threads_get_the_same_answers_and_leave_the_style_alone(expected):
    style = matplotlib.rcParams["font.family"]
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(answer, [call for call in CALLS for _ in range(3)]))
    assert found == [each for each in expected for _ in range(3)]
    assert matplotlib.rcParams["font.family"] == style


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


@pytest.fixture
def two_blas_threads():
    with threadpool_limits(2, "blas"):
        yield


def test_blas_gets_its_threads_back_when_the_first_to_come_leaves_first(two_blas_threads):
    entered, left, before = threading.Event(), threading.Event(), blas_threads()

    def second():
        with one_blas_thread():
            entered.set()
            left.wait()

    with ThreadPoolExecutor(1) as pool:
        with one_blas_thread():
            pool.submit(second)
            entered.wait()
            inside = blas_threads()
        left.set()
    assert 1 in inside
    assert blas_threads() == before


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_a_pool_needs_no_workers_of_ours(method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        report = pool.apply_async(equiv.report, (["ks", "bss"],), {"stages": 1, "jobs": 2})
        assert report.get(120).exit_code == 0
        with pytest.raises(equiv.InputError, match="unknown policy"):
            pool.apply_async(equiv.check, ("ks", "nothing")).get(120)


def test_evaluations_in_threads_leave_blas_as_it_was():
    before = blas_threads()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: equiv.evaluate("ks", values={"K": k}, **LINE), [2, 5, 3, 6] * 3))
    assert blas_threads() == before


@pytest.mark.filterwarnings("error")
def test_a_constant_time_has_a_count_of_layouts():
    assert layout_counts(equiv.Stage((equiv.Machine(1, scv=0),)), 2).tolist() == [1, 1, 1]
