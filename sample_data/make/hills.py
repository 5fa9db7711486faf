"""Hills with branching draws, carved by letting each cell's slope follow its drainage area."""

import numpy as np
from scipy import ndimage

from .grid import CELL_FT, SHAPE, Floats, Ints, Mask, blur, noise

COARSENING = 3
NEIGHBOURS = [(r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c]
PASSES = 70


def carve(rng: np.random.Generator, floor: Mask, steepness: Floats) -> Floats:
    """Feet that the hills stand above the valley floor that they drain to."""
    thin = np.s_[::COARSENING, ::COARSENING]
    outlet, steep = floor[thin], steepness[thin].ravel()
    # Without a lasting random preference, draws would run straight along the grid's axes.
    preference = rng.uniform(0.45, 1, (len(NEIGHBOURS), *outlet.shape))
    # The first surface is the cost of reaching the floor over uneven ground: it has no pits,
    # and its cheapest routes gather into branching valleys.
    surface = _travel_cost(outlet, np.exp(0.45 * noise(rng, 900) + 0.25 * noise(rng, 2500))[thin])
    for _ in range(PASSES):
        receiver, run_ft = _receivers(surface, outlet, preference)
        slope = np.minimum(steep * _drainage_cells(receiver) ** -0.45, 0.7)
        rise = np.where(outlet.ravel(), 0, slope * run_ft)
        surface = _sum_downstream(rise, receiver).reshape(outlet.shape)
    rows, columns = np.indices(SHAPE)
    bent = [(axis + 0.8 * noise(rng, 600)) / COARSENING for axis in (rows, columns)]
    height = ndimage.map_coordinates(surface, bent, order=1, mode="nearest")
    return blur(height, 65)


def _travel_cost(outlet: Mask, toll: Floats) -> Floats:
    cost: Floats = np.where(outlet, 0, np.inf)
    while True:
        cheaper = np.minimum(cost, ndimage.minimum_filter(cost, 3) + toll)
        if np.array_equal(cheaper, cost):
            return cost
        cost = cheaper


def _receivers(surface: Floats, outlet: Mask, preference: Floats) -> tuple[Ints, Floats]:
    """The lower neighbour each cell drains to (one past the last cell for none), and how far."""
    rows, columns = surface.shape
    padded = np.pad(surface, 1, constant_values=np.inf)
    runs = np.hypot(*np.transpose(NEIGHBOURS))
    around = [padded[1 + r : 1 + r + rows, 1 + c : 1 + c + columns] for r, c in NEIGHBOURS]
    fall = (surface - np.array(around)) / runs[:, None, None] * preference
    choice = fall.argmax(axis=0).ravel()
    receiver = np.arange(surface.size) + (np.array(NEIGHBOURS) @ [columns, 1])[choice]
    receiver[outlet.ravel()] = surface.size
    return receiver, runs[choice] * CELL_FT * COARSENING


def _drainage_cells(receiver: Ints) -> Floats:
    """How many cells drain through each. Every round doubles the length of path covered."""
    end = len(receiver)
    jump, count = np.append(receiver, end), np.ones(end + 1)
    while (jump < end).any():
        count += np.bincount(jump, count, end + 1)
        jump = jump[jump]
    return count[:end]


def _sum_downstream(values: Floats, receiver: Ints) -> Floats:
    end = len(receiver)
    jump, total = np.append(receiver, end), np.append(values, 0)
    while (jump < end).any():
        total += total[jump]
        jump = jump[jump]
    return total[:end]
