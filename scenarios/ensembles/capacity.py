"""How many replicates this machine can run at once."""

from pathlib import Path

import loky
import psutil

from abm.parameters import InputError
from scenarios.ensembles.progress import note

# One replicate's epidemic can be larger than the expected one.
HEADROOM = 1.5
# A container's limit, its use, and the part of that use which is cache: cgroup 2, then 1.
CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    (
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
)


def available_bytes() -> int:
    """Free memory, within the container's limit if there is one."""
    available = psutil.virtual_memory().available
    for folder, *names, cache in CONTROL_GROUPS:
        try:
            limit, used = (int(Path(folder, name).read_text()) for name in names)
            lines = Path(folder, "memory.stat").read_text().splitlines()
            used -= int(dict(line.split() for line in lines).get(cache, 0))
        except (OSError, ValueError):
            continue
        available = min(available, limit - used)
    return available


def ample_bytes(requested: int | None) -> float:
    """The most that a replicate can need without costing a worker."""
    return available_bytes() / (HEADROOM * (requested or loky.cpu_count()))


def require_memory(needed: int, available: int, *, where: str) -> None:
    """Refuse a replicate that cannot fit."""
    if needed > available:
        raise InputError(
            f"One replicate needs about {needed / 1e9:,.1f} GB of memory, and {where} has "
            f"{available / 1e9:,.1f} GB free. Lower population.size or population.at_risk_share, "
            "simulate fewer years, or record less (report_every, record.pairs)."
        )


def workers_that_fit(needed: int, *, requested: int | None) -> int:
    """The workers asked for, or one for each core, as far as memory allows."""
    available = available_bytes()
    require_memory(needed, available, where="this machine")
    fitting = max(1, int(available / (needed * HEADROOM)))
    if requested and requested > fitting:
        note(f"Memory allows {fitting} of the {requested} workers asked for.")
    return min(requested or loky.cpu_count(), fitting)
