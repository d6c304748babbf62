"""The modal solver against ADI, on the same grid in depth and the same simulated pulses. It takes a few minutes."""

import time

import numpy as np
from _timing import machine

from n2oflow.tracer._adi import Adi
from n2oflow.tracer._column import Column, nodes_m
from n2oflow.tracer._fits import fit_layers, fit_single_port
from n2oflow.tracer._modes import Modes

TIMES = np.array([900.0, 3600, 8100])
EVERY_PORT = [a.ravel() for a in np.meshgrid([0.12, 0.24, 0.36, 0.6, 0.9], [0, 0.9], TIMES)]


def column(port, air, refine=1):
    nodes = nodes_m(port, 0.04, 0.9, refine)
    return Column(
        nodes, np.interp(nodes[1:], [0, 1], [air, air / 2]), port, 0.04, [0, 0.18, 0.3, 0.41, 0.69, 1.2], 0.04
    )


def cases(count, layered):
    """Each pulse has its own soil, so nothing is set up once for many. Its samples come from a finer grid."""
    rng = np.random.default_rng(0)
    for i in range(count):
        port, air = (0.36, 0.6, 0.9)[i % 3], rng.uniform(0.12, 0.3)
        truth = 1e-6 * rng.lognormal(0, 0.4, 5) if layered else np.full(5, 1e-6 * rng.lognormal(0, 0.7))
        place = EVERY_PORT if layered else (np.full(3, port), np.zeros(3), TIMES)
        yield port, air, place, truth, 2 * Modes(column(port, air, 4), *place).layered(truth)


def fit_all(solver, pulses, layered):
    """CPU seconds, and the worst error of D in the layer of the port."""
    errors, start = [], time.process_time()
    for port, air, place, truth, excess in pulses:
        pulse, background = solver(column(port, air), *place), np.full(len(excess), 0.5)
        if layered:
            layer = (0.36, 0.6, 0.9).index(port) + 2
            errors.append(fit_layers(pulse, 2, excess, background, np.full(5, 1e-6)).diffusivity[layer] / truth[layer])
        else:
            errors.append(fit_single_port(pulse, 2, excess, background).diffusivity[0] / truth[0])
    return time.process_time() - start, np.abs(np.array(errors) - 1).max()


if __name__ == "__main__":
    print(machine())
    for title, count, layered in (("single-port", 100, False), ("five-layer", 9, True)):
        pulses = list(cases(count, layered))
        fit_all(Modes, pulses[:1], layered)  # loads what is imported late
        (fast, fast_error), (slow, slow_error) = (fit_all(solver, pulses, layered) for solver in (Modes, Adi))
        print(
            f"{count} {title} fits: modes {fast:.2f} s (D within {fast_error:.2%}), "
            f"ADI {slow:.1f} s ({slow_error:.2%}): {slow / fast:.0f} times"
        )
