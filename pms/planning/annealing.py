"""Simulated annealing on a core.

With few jobs in each year, or many tight rows, a good programme is mostly a good packing. Branch and bound proves
much but finds such packings slowly, so this looks for them first. It is seeded, and its effort is counted in moves.
"""

import os

import numpy as np
from numba import njit

from pms.arrays import Floats, Ints
from pms.planning.relaxation import Goal
from pms.planning.strategies import Options

_HOT, _COLD = float(os.environ.get("HOT", 0.1)), float(os.environ.get("COLD", 0.005))
"""Temperatures, as shares of what a typical switch moves."""
_MU = float(os.environ.get("MU", 1.05))
_STAGES = 4000


def anneal(goal: Goal, totals: Floats, options: Options, duals: Floats, enough: float, moves: int) -> Floats | None:
    """Which options to take from the choice with these `totals`, or None if no way to keep the rows was met."""
    limits = goal.limits
    if not len(options.unit) or not len(duals):
        return None
    units, owner = np.unique(options.unit, return_inverse=True)
    # Each unit gets one more option, which changes nothing.
    owner = np.append(np.arange(len(units)), owner)
    change = np.vstack([np.zeros((len(units), len(totals))), options.change])
    use, room = change @ limits.matrix.T / limits.scales, (limits.room - limits.matrix @ totals) / limits.scales
    ease = np.zeros(len(room)) if goal.ease is None else goal.ease / limits.scales
    gain, base = change[:, 0] * (goal.ease is None), totals[0] * (goal.ease is None)
    price = duals * limits.scales
    weight = price + max(price.mean(), 1e-9 * abs(enough), 1e-12)
    typical = float(np.median(np.abs(use[len(units) :]) @ weight + np.abs(gain[len(units) :]))) / 4 or 1.0
    best = _anneal(
        owner,
        gain / typical,
        use,
        room,
        ease,
        weight / typical,
        (enough - base) / typical,
        -enough,
        moves,
        _HOT,
        _COLD,
        _MU,
    )
    return None if best[0] < 0 else np.isin(np.arange(len(owner)), best)[len(units) :].astype(float)


@njit(cache=True, nogil=True, fastmath=True)
def _anneal(
    owner: Ints,
    gain: Floats,
    use: Floats,
    room: Floats,
    ease: Floats,
    weight: Floats,
    enough: float,
    level: float,
    moves: int,
    hot,
    cold,
    mu,
) -> Ints:
    """Switch one or two units at a time. An excess is penalised, more heavily in rows that stay over."""
    np.random.seed(0)
    rows, by_level = room.size, ease.any()
    held = np.arange(owner.max() + 1)
    best, record = np.full(held.size, -1), -np.inf
    aim = 1.1 * level if by_level else 0.0
    over, value = -room - ease * aim, 0.0
    penalty = weight.copy()
    for stage in range(_STAGES):
        heat = hot * (cold / hot) ** (stage / _STAGES)
        fine = 0.0
        for row in range(rows):
            penalty[row] = max(penalty[row] * (mu if over[row] > 1e-12 else 1 / mu**0.2), 0.5 * weight[row])
            fine += penalty[row] * max(over[row], 0.0)
        for move in range(moves // _STAGES):
            one, other = np.random.randint(owner.size), np.random.randint(owner.size)
            if move % 4 == 0 or owner[one] == owner[other]:
                other = held[owner[other]]
            old, older = held[owner[one]], held[owner[other]]
            rise, new_fine = gain[one] - gain[old] + gain[other] - gain[older], 0.0
            for row in range(rows):
                excess = over[row] + use[one, row] - use[old, row] + use[other, row] - use[older, row]
                new_fine += penalty[row] * max(excess, 0.0)
            step = rise - new_fine + fine
            if step < 0 and (step < -12 * heat or np.random.random() > np.exp(step / heat)):
                continue
            for row in range(rows):
                over[row] += use[one, row] - use[old, row] + use[other, row] - use[older, row]
            held[owner[other]] = other
            held[owner[one]] = one
            value, fine = value + rise, new_fine
            worth = value if fine < 1e-11 else -np.inf
            if by_level:
                worth = np.inf
                for row in range(rows):
                    worth = min(
                        worth, -over[row] / ease[row] if ease[row] > 0 else np.inf if over[row] < 1e-12 else -np.inf
                    )
                worth -= aim
            if worth > record:
                record, best = worth, held.copy()
                if record >= (-level if by_level else enough):
                    return best
                if by_level and -record * 0.998 < aim:
                    over += ease * (aim + record * 0.998)
                    aim = -record * 0.998
                    fine = (penalty * np.maximum(over, 0.0)).sum()
    return best
