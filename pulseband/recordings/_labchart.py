"""LabChart's MATLAB export: one vector `data`, and tables that say where each channel lies in it.

Each table has a row for each channel and a column for each block, which is one run of recording.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from pulseband import _long_arrays, sampling
from pulseband.errors import UserError
from pulseband.tables._numbers import DAY_S

_TABLES = ("datastart", "dataend", "samplerate")
_NamedSamples = tuple[str, str, float, np.ndarray]


def is_export(variables: Mapping[str, np.ndarray]) -> bool:
    return variables.keys() >= {"data", "titles", *_TABLES}


def channels(variables: Mapping[str, np.ndarray]) -> list[_NamedSamples]:
    """Each channel's title, unit, rate and values. The time between blocks is a gap."""
    try:
        return list(_channels(variables))
    except (ValueError, LookupError, TypeError, OverflowError):
        raise UserError(
            "LabChart's datastart, dataend and samplerate do not fit its data"
        ) from None


def _channels(variables: Mapping[str, np.ndarray]) -> Iterator[_NamedSamples]:
    titles = [str(each).strip() for each in variables["titles"].ravel()]
    starts, ends, rates_hz = (variables[name].reshape(len(titles), -1) for name in _TABLES)

    def table(name: str, default: int) -> np.ndarray:
        return variables.get(name, np.full(starts.shape, default)).reshape(starts.shape)

    units = ["", *(str(each).strip() for each in np.ravel(variables.get("unittext", [])))]
    unit_numbers = table("unittextmap", 0).astype(int).clip(0)
    scales, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # of a 16-bit export
    days = variables["blocktimes"].ravel() if starts.shape[1] > 1 else np.zeros(1)
    for at, title in enumerate(titles):
        blocks = np.flatnonzero(starts[at] > 0)
        kinds = {(float(rates_hz[at, each]), units[unit_numbers[at, each]]) for each in blocks}
        if len(kinds) > 1:
            raise UserError(f"the rate or unit of {title!r} differs between blocks: export one")
        for rate_hz, unit in kinds:
            firsts = np.rint((days[blocks] - days[0]) * DAY_S * rate_hz).astype(int)
            sizes = (ends[at, blocks] - starts[at, blocks] + 1).astype(int)
            length = int((firsts + sizes).max())
            sampling._refuse_size(length, sampling.rate(rate_hz, None), sizes.sum() / length)
            values = _long_arrays.gaps(length)
            for block, first, size in zip(blocks, firsts, sizes, strict=True):
                stored = variables["data"][int(starts[at, block]) - 1 :][:size].astype(float)
                values[first : first + size] = (stored + offsets[at, block]) * scales[at, block]
            yield title, unit, rate_hz, values
