"""The layered elastic solver's time per structure, beside a plain NumPy solver that also checks its accuracy."""

import time
from collections.abc import Callable

import numpy as np
from scipy.special import j1

from pms.arrays import Floats
from pms.pavement import layered_elastic

TARGET_MS, TARGET_ERROR = 0.5, 1e-3
POISSON = np.array([0.35, 0.35, 0.4, 0.45])
LOAD_KN, RADIUS_MM = 40.0, 150.0


def textbook(thickness: Floats, modulus: Floats) -> Floats:
    """Deflection and the two critical strains on the axis, from one linear system of all layers at each wavenumber."""
    points, weights = np.polynomial.legendre.leggauss(8)
    edges = np.concatenate([[0], np.geomspace(0.01, 2, 7), np.arange(5, 60, 3)])
    half = np.diff(edges)[:, None] / 2
    t, dt = (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()
    spans = np.append(thickness / RADIUS_MM, 1e6)

    def state(layer: int, share: float) -> Floats:
        """(wavenumbers, 4, 4): radial and vertical displacement, normal and shear stress, of each of four waves."""
        nu, shear, columns = POISSON[layer], modulus[layer] / (1 + POISSON[layer]), []
        for down, x in (1, t * spans[layer] * share), (-1, t * spans[layer] * (1 - share)):
            one = np.ones_like(x)
            second = [x, down * (3 - 4 * nu + x), -shear * (2 - 2 * nu + x), -down * shear * (1 - 2 * nu + x)]
            columns += [np.exp(-x) * wave for wave in ([one, down * one, -shear * one, -down * shear * one], second)]
        return np.transpose(columns)

    size = 4 * len(modulus)
    system, load = np.zeros((len(t), size, size)), np.zeros((len(t), size, 1))
    system[:, :2, :4], load[:, 0] = state(0, 0)[:, 2:], -1
    for i in range(len(thickness)):
        system[:, 4 * i + 2 : 4 * i + 6, 4 * i : 4 * i + 8] = np.concatenate([state(i, 1), -state(i + 1, 0)], axis=2)
    system[:, -2:, -2:] = np.eye(2)
    waves = np.linalg.solve(system, load)
    top, bottom = ((state(0, share) @ waves[:, :4])[..., 0] for share in (0, 1))
    subgrade = (state(len(thickness), 0) @ waves[:, -4:])[..., 0]
    nu, weight = POISSON[-1], 1000 * LOAD_KN / (np.pi * RADIUS_MM**2) * j1(t) * dt
    vertical = (subgrade[:, 2] * (1 + nu) * (1 - 2 * nu) / modulus[-1] - nu * subgrade[:, 0]) / (1 - nu)
    skin = 2 * (1 - POISSON[0] ** 2) / modulus[0]  # The slowly fading part of the deflection has a closed form.
    deflection = (top[:, 1] - skin) @ (weight / t) * RADIUS_MM + skin * 1000 * LOAD_KN / (np.pi * RADIUS_MM)
    return np.array([deflection, 1e6 * bottom[:, 0] @ weight / 2, 1e6 * vertical @ weight])


def solver(thickness: Floats, modulus: Floats) -> Floats:
    """The same three responses from `layered_elastic`."""
    r = layered_elastic(thickness, modulus, POISSON, LOAD_KN, RADIUS_MM)
    return np.array([r.surface_deflection_mm, r.tensile_microstrain, r.subgrade_microstrain]).T


def _timed(work: Callable[[], Floats]) -> tuple[Floats, float]:
    start = time.perf_counter()
    result = work()
    return result, 1000 * (time.perf_counter() - start) / len(result)


def main(count: int = 500) -> None:
    """Solve random four-layer structures, all different, and print the times beside the target."""
    rng = np.random.default_rng(0)
    thickness = rng.uniform([60, 100, 100], [300, 400, 500], (count, 3))
    modulus = rng.uniform([1500, 150, 80, 25], [10_000, 450, 200, 120], (count, 4))
    solver(thickness[0], modulus[0])
    expected, baseline = _timed(lambda: np.array(list(map(textbook, thickness, modulus))))
    single, one_by_one = _timed(lambda: np.array(list(map(solver, thickness, modulus))))
    batch, together = _timed(lambda: solver(thickness, modulus))
    error = max(np.abs(ours / expected - 1).max() for ours in (single, batch))
    print(f"Layered elastic solver, {count} four-layer structures (target {TARGET_MS} ms at {TARGET_ERROR:.1%})")
    for name, ms in ("NumPy baseline", baseline), ("one by one", one_by_one), ("in one batch", together):
        print(f"  {name:15}{ms:8.3f} ms each")
    print(f"  largest relative difference from the baseline: {error:.1e}")
    print(f"  target {'met' if one_by_one <= TARGET_MS and error <= TARGET_ERROR else 'MISSED'}")


if __name__ == "__main__":
    main()
