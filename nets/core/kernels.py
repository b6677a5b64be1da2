"""Run a graph, and differentiate it, on many forecast origins at once.

Each origin has a window of `span` time steps, the last of which makes the first forecast; later
steps run in closed loop. The origins lie across the vector lanes. The tape holds each unit's value
at each step, and derivatives come from walking it backwards, so they are exact through time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynsys.kernels.compiled import bare_kernel, inlined, inner_kernel, kernel
from dynsys.kernels.vectors import aligned_zeros, load, store, zeros
from dynsys.series import Floats, Integers
from nets.core.graph import FIXED, ONE, VALUE, Edges

LANES = 64
Flags = NDArray[np.bool_]


class Windows(NamedTuple):
    """The data around each origin. The last four arrays are channels by origins."""

    inputs: Floats  # one row for each channel, then one for each driver
    span: int
    origins: Integers
    begin: Integers  # the step at which units wake up; one for each block of lanes
    centre: Floats  # the series enters as (value - centre) / scale
    scale: Floats
    low: Floats  # bounds on fed-back values, after that scaling
    high: Floats

    def take(self, lanes: Integers) -> "Windows":
        """Each new block wakes when the block of its first lane did."""
        inputs, span, origins, begin, *frame = self
        begin = begin[lanes[::LANES] // LANES]
        return Windows(inputs, span, origins[lanes], begin, *(p.take(lanes, 1) for p in frame))


class Scratch(NamedTuple):
    """Working memory. `tape` has a row for each unit at each step, or is a ring of a few steps."""

    tape: Floats
    adjoint: Floats
    live: Flags  # whether a row of `adjoint` holds anything
    row: Floats  # where a vector is taken apart or put together

    @classmethod
    def of(cls, edges: Edges, steps: int) -> "Scratch":
        nodes = steps * len(edges.squashed)
        lines = aligned_zeros(2 * nodes + 1, LANES)
        return cls(lines[:nodes], lines[nodes:-1], np.zeros(nodes, np.bool_), lines[-1:])


@kernel
def needed_nodes(edges: Edges, span: int, horizon: int, begin: int) -> Flags:
    """Mark each unit at each step on which a forecast depends; the others are never computed."""
    needed = np.zeros((span + horizon - 1, len(edges.squashed)), np.bool_)
    for k in range(horizon * edges.channels):
        needed[divmod(_forecast_node(edges, span, k, needed.shape[1]), needed.shape[1])] = True
    for t in range(len(needed) - 1, begin - 1, -1):
        for unit in range(needed.shape[1] - 1, edges.inputs - 1, -1):
            if needed[t, unit]:
                for e in range(edges.first[unit], edges.first[unit + 1]):
                    if _is_awake(edges, e, t, begin):
                        needed[t - edges.delay[e], edges.source[e]] = True
    return needed


@bare_kernel
def forward(
    edges: Edges, weight: Floats, needed: Flags, windows: Windows, scratch: Scratch, out: Floats
) -> None:
    """Write the forecasts into `out`, one row for each channel at each step."""
    for lane in range(0, len(windows.origins), LANES):
        _run_block(edges, weight, needed, windows, lane, scratch, out)


@bare_kernel
def backward(
    edges: Edges,
    weight: Floats,
    slope: Floats,
    needed: Flags,
    windows: Windows,
    scratch: Scratch,
    lanes: tuple[int, int],
    seeds: Floats,
    out: Floats,
    by_parameter: Floats,
    by_value: Floats,
) -> None:
    """Add to `by_parameter[p, s * width + i]` the derivative of sum_k seeds[s, k, i] * out[k, i].

    The origins run from `lanes[0]` to `lanes[1]`, and i counts from the first. It wraps round in
    `seeds` and in the width, a multiple of LANES, so a single block of lanes repeats the one and
    sums up the other. `by_value[v, s, i]`, unless empty, gets the same by each observed value.
    """
    units, width = needed.shape[1], by_parameter.shape[1] // len(seeds)
    tape, adjoint, live, row = scratch
    for lane in range(lanes[0], lanes[1], LANES):
        _run_block(edges, weight, needed, windows, lane, scratch, out)
        n = min(LANES, lanes[1] - lane)
        at = np.uint64(lane)  # unsigned, so that indexing needs no check for negatives
        seed = np.uint64((lane - lanes[0]) % seeds.shape[2])
        begin = windows.begin[lane // LANES]
        for b in range(n, LANES):  # lanes past the last origin pull on nothing
            row[0, b] = 0.0
        for s in range(len(seeds)):
            last, to = 0, s * width + (lane - lanes[0]) % width
            for k in range(len(out)):
                seeded = False
                for b in range(n):
                    row[0, b] = seeds[s, k, seed + np.uint64(b)]
                    seeded |= row[0, b] != 0.0
                if seeded:
                    forecast = _forecast_node(edges, windows.span, k, units)
                    _add(adjoint, live, forecast, load(row, 0, 0, LANES))
                    last = windows.span - 1 + k // edges.channels
            for node in range((last + 1) * units - 1, -1, -1):
                if not live[node]:
                    continue
                live[node] = False
                t, unit = divmod(node, units)
                if _is_value(edges, unit) and t < windows.span:
                    for b in range(n):
                        by_value[t * edges.channels + unit - VALUE, s, lane + b] = adjoint[node, b]
                elif _is_value(edges, unit):
                    k = (t - windows.span) * edges.channels + unit - VALUE
                    for b in range(n):
                        was_bounded = tape[node, b] != out[k, at + np.uint64(b)]
                        row[0, b] = 0.0 if was_bounded else adjoint[node, b]
                    forecast = _forecast_node(edges, windows.span, k, units)
                    _add(adjoint, live, forecast, load(row, 0, 0, LANES))
                else:
                    pull, value = load(adjoint, node, 0, LANES), load(tape, node, 0, LANES)
                    if edges.squashed[unit]:
                        pull = pull * (1.0 - value * value)
                    for e in range(edges.first[unit], edges.first[unit + 1]):
                        if not _is_awake(edges, e, t, begin):
                            continue
                        source, then, p = edges.source[e], t - edges.delay[e], edges.parameter[e]
                        read = then * units + source
                        if p != FIXED:
                            change = slope[e] * pull * load(tape, read, 0, LANES)
                            store(by_parameter, p, to, load(by_parameter, p, to, LANES) + change)
                        wanted = then >= windows.span or len(by_value) > 0
                        if (wanted and _is_value(edges, source)) or source >= edges.inputs:
                            _add(adjoint, live, read, weight[e] * pull)


@inner_kernel
def _run_block(
    edges: Edges,
    weight: Floats,
    needed: Flags,
    windows: Windows,
    lane: int,
    scratch: Scratch,
    out: Floats,
) -> None:
    units = needed.shape[1]
    n = min(LANES, len(windows.origins) - lane)
    at = np.uint64(lane)
    begin = windows.begin[lane // LANES]
    tape, _, _, row = scratch
    for t in range(len(needed)):
        now = t * units % len(tape)
        for unit in range(units if t >= begin else edges.inputs):
            if not needed[t, unit]:
                continue
            node = now + unit
            if unit < edges.inputs:
                _load_input(windows, unit, t, at, n, out, tape, node)
                continue
            drive = zeros(LANES)
            for e in range(edges.first[unit], edges.first[unit + 1]):
                if _is_awake(edges, e, t, begin):
                    read = now - edges.delay[e] * units + edges.source[e]
                    drive += weight[e] * load(tape, read + len(tape) * (read < 0), 0, LANES)
            store(tape, node, 0, tanh(drive) if edges.squashed[unit] else drive)
            k = (t - (windows.span - 1)) * edges.channels
            if k >= 0 and 0 <= unit - edges.output < edges.outputs * edges.channels:
                store(row, 0, 0, drive)
                for b in range(n):
                    out[k + unit - edges.output, at + np.uint64(b)] = row[0, b]


@inlined
def _load_input(
    windows: Windows, unit: int, t: int, at: np.uint64, n: int, out: Floats, tape: Floats, node: int
) -> None:
    inputs, span, origins, _, centre, scale, low, high = windows
    c, channels = unit - VALUE, len(centre)
    if unit == ONE:
        for b in range(n):
            tape[node, b] = 1.0
    elif c >= channels:
        for b in range(n):
            tape[node, b] = inputs[c, origins[at + np.uint64(b)] - span + t + 1]
    elif t < span:
        for b in range(n):
            tape[node, b] = inputs[c, np.uint64(origins[at + np.uint64(b)] - span + t)]
        for b in range(n):  # apart from the gathering, so that it vectorises
            i = at + np.uint64(b)
            tape[node, b] = (tape[node, b] - centre[c, i]) / scale[c, i]
    else:
        for b in range(n):
            i = at + np.uint64(b)
            tape[node, b] = min(max(out[(t - span) * channels + c, i], low[c, i]), high[c, i])


@inlined
def _is_value(edges: Edges, unit: int) -> bool:
    return VALUE <= unit < VALUE + edges.channels


@inlined
def _is_awake(edges: Edges, e: int, t: int, begin: int) -> bool:
    return t - edges.delay[e] >= (0 if edges.source[e] < edges.inputs else begin)


@inlined
def _forecast_node(edges: Edges, span: int, k: int, units: int) -> int:
    place = k % (edges.outputs * edges.channels)
    return (span - 1 + (k - place) // edges.channels) * units + edges.output + place


@inlined
def _add(adjoint: Floats, live: Flags, node: int, pull: Any) -> None:
    store(adjoint, node, 0, pull + load(adjoint, node, 0, LANES) if live[node] else pull)
    live[node] = True


@inlined
def tanh(x: float) -> float:
    """tanh to rounding error with no branch, since the library's does not vectorise.

    Lambert's continued fraction gives tanh(x / 8) = p / q, and the angle is doubled three times.
    """
    z = min(max(x, -20.0), 20.0) * 0.125
    s = z * z
    p = z * (135135.0 + s * (17325.0 + s * (378.0 + s)))
    q = 135135.0 + s * (62370.0 + s * (3150.0 + s * 28.0))
    p, q = 2.0 * p * q, p * p + q * q
    p, q = 2.0 * p * q, p * p + q * q
    return 2.0 * p * q / (p * p + q * q)
