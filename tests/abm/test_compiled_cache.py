"""The fast engine is compiled once."""

import subprocess
import sys

import abm

SECOND_RUN = """
import abm
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    abm.warm_up()
print(len(compiled.buffer))
"""


def test_a_second_process_compiles_nothing():
    abm.warm_up()
    done = subprocess.run([sys.executable, "-c", SECOND_RUN], capture_output=True, text=True)
    assert done.stdout.strip() == "0", done.stderr
