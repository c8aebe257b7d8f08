"""The problems of the reference table `reliability.csv`, by its case names: limit state, variables, correlation."""

from numpy import log10, sqrt

from pms.reliability import Lognormal, Normal, Uniform, Weibull

MODES = {"nf": Lognormal(12, 4.8), "nr": Lognormal(15, 7.5), "w": Lognormal(4, 1.2)}
_LOAD = {"err": Normal(0, 0.25), "w": Lognormal(5e6, 2e6)}


def _flexible(sn, mr, p0, err, w):
    loss = log10((p0 - 2.5) / 2.7) / (0.40 + 1094 / (sn + 1) ** 5.19)
    return 9.36 * log10(sn + 1) - 0.20 + loss + 2.32 * log10(mr) - 8.07 + err - log10(w)


def _rigid(d, sc, ec, k, p0, err, w):
    loss = log10((p0 - 2.5) / 3.0) / (1 + 1.624e7 / (d + 1) ** 8.46)
    stress = sc * (d**0.75 - 1.132) / (215.63 * 3.2 * (d**0.75 - 18.42 / (ec / k) ** 0.25))
    return 7.35 * log10(d + 1) - 0.06 + loss + (4.22 - 0.32 * 2.5) * log10(stress) + err - log10(w)


PROBLEMS = {
    "rs_normal": (lambda r, s: r - s, {"r": Normal(200, 20), "s": Normal(130, 15)}, None),
    "rs_lognormal": (lambda r, s: r - s, {"r": Lognormal(200, 30), "s": Lognormal(100, 25)}, None),
    "correlated_nonnormal": (
        lambda x1, x2, x3: 1.7 - x2 / (1000 * x3) - (x1 / (200 * x3)) ** 2,
        {"x1": Lognormal(500, 100), "x2": Normal(2000, 400), "x3": Uniform(mean=5, sd=0.5)},
        {("x1", "x2"): 0.3, ("x1", "x3"): 0.2, ("x2", "x3"): 0.2},
    ),
    "weibull_vs_lognormal": (lambda life, w: life - w, {"life": Weibull(12, 3.6), "w": Lognormal(4, 1.2)}, None),
    "parabolic": (
        lambda a, b: 2.5 - (a + b) / sqrt(2) + 0.1 * (a - b) ** 2,
        {"a": Normal(0, 1), "b": Normal(0, 1)},
        None,
    ),
    "series_mode_fatigue": (lambda nf, w: nf - w, MODES, None),
    "series_mode_rutting": (lambda nr, w: nr - w, MODES, None),
    "aashto93_flexible": (
        _flexible,
        {"sn": Normal(5, 0.35), "mr": Lognormal(6000, 1200), "p0": Normal(4.2, 0.15), **_LOAD},
        None,
    ),
    "aashto93_rigid": (
        _rigid,
        {
            "d": Normal(10, 0.35),
            "sc": Normal(650, 65),
            "ec": Lognormal(4.2e6, 4.2e5),
            "k": Lognormal(150, 45),
            "p0": Normal(4.5, 0.15),
            **_LOAD,
        },
        None,
    ),
}
