"""The options of the commands that read movement."""

from enum import StrEnum
from typing import Annotated

import typer


class Sensitivity(StrEnum):
    NORMAL = "normal"
    HIGH = "high"


SensitivityOption = Annotated[
    Sensitivity,
    typer.Option(case_sensitive=False, help="High catches more falls, with more false alerts."),
]
AxesOption = Annotated[
    str | None, typer.Option(metavar="X,Y,Z", help="The three axes, by name or number from 1.")
]
UnitOption = Annotated[
    str | None, typer.Option(help="g, mg, m/s2 or the counts in 1 g, where the file does not tell.")
]
