import pytest

from abm import InputError
from scenarios.ensembles import capacity
from tests.scenarios.ensembles.small import run, small

GB = 10**9


@pytest.mark.parametrize(
    ("free", "requested", "expected"),
    [(1000, None, 16), (7, None, 2), (2, None, 1), (1000, 3, 3), (7, 8, 2)],
)
def test_workers_are_limited_by_cores_and_memory(monkeypatch, free, requested, expected):
    monkeypatch.setattr(capacity, "available_bytes", lambda: free * GB)
    monkeypatch.setattr(capacity.loky, "cpu_count", lambda: 16)
    assert capacity.workers_that_fit(2 * GB, requested=requested) == expected


def test_a_run_that_cannot_fit_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "available_bytes", lambda: 2 * GB)
    with pytest.raises(InputError, match=r"GB of memory.*2\.0 GB free"):
        run(small(population={"size": 500_000_000}), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("limit", "expected"), [("1000", 700), ("max", None)])
def test_a_containers_limit_counts_but_its_cache_does_not(tmp_path, monkeypatch, limit, expected):
    (tmp_path / "limit").write_text(limit + "\n")
    (tmp_path / "used").write_text("400\n")
    (tmp_path / "memory.stat").write_text("anon 300\ncache 100\n")
    monkeypatch.setattr(capacity, "CONTROL_GROUPS", [(str(tmp_path), "limit", "used", "cache")])
    available = capacity.available_bytes()
    assert available == expected if expected else available > 10**6
