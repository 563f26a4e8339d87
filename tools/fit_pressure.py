"""Fits the values of `dsp.pressure._population`: python -m tools.fit_pressure DATA/pressure

`pulseband evaluate DATA --only pressure` scores the same fit on records that it leaves out.
"""

import sys
from pathlib import Path

import numpy as np

from pulseband.evaluation import _pressure_fit
from pulseband.evaluation._pressure_fit import NEIGHBOURS, Record, Table
from pulseband.evaluation.run import Run
from pulseband.runtime.engines import MicroPython


def changes(folder: Path) -> Table:
    """A row for each answered window: record, moving, transit time, heart rate, SYS, DIA."""
    rows = [
        [number, record.group == "moving", *change]
        for number, record in enumerate(_measure(folder))
        for change in _pressure_fit.differences(_pressure_fit.from_first(record))
    ]
    return np.array(rows, float)


def slopes(table: Table) -> Table:
    """For points without a shoulder. Rows: transit time, heart rate. Columns: SYS, DIA."""
    return _pressure_fit.plain_slopes(table[:, 2:])


def held_out_errors(table: Table) -> Table:
    fold = table[:, 0] // NEIGHBOURS
    errors = np.zeros((len(table), 2))
    for held in (fold == number for number in np.unique(fold)):
        errors[held] = table[held, 2:4] @ slopes(table[~held]) - table[held, 4:]
    return errors


def _measure(folder: Path) -> list[Record]:
    with MicroPython() as engine:
        return _pressure_fit.measure(folder, Run(engine))


def main() -> None:
    fitted = _pressure_fit.fit(_measure(Path(sys.argv[1])))
    for name, row in zip(("SYS", "DIA", "MARGIN", "CHANGE_X100"), fitted, strict=True):
        print(f"{name} = {row}")


if __name__ == "__main__":
    main()
