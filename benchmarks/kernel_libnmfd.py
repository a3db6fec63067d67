"""Runs in libnmfd's own environment: for each problem named on a line, prints the CPU seconds of one run."""

import sys
import time

import numpy as np
from libnmfd.core import nmfconv

nmfconv.tnrange = lambda count, desc: range(count)  # its progress bar is no part of the arithmetic

for line in sys.stdin:
    problem = np.load(line.strip())
    components, lags, _ = problem["templates"].shape
    arguments = {
        "V": np.ascontiguousarray(problem["magnitudes"].T, np.float64),
        "init_W": [template.T for template in problem["templates"].astype(np.float64)],
        "init_H": problem["activations"].astype(np.float64),
        "num_iter": int(problem["iterations"]),
    }
    began_s = time.process_time()
    _, activations, *_ = nmfconv.nmfd(num_comp=components, num_template_frames=lags, fix_W=True, **arguments)
    elapsed_s = time.process_time() - began_s
    assert np.isfinite(activations).all()
    print(elapsed_s, flush=True)
