"""Settings for a process that exists only to run this program."""

import gc
import os


def start_quickly() -> None:
    """Call before the libraries load: start-up is a third of a typical run.

    Nothing here gains from a pool of BLAS threads, and the collector would search the libraries'
    objects again and again as they load.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
