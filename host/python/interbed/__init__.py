"""Predicts and removes internal multiples from seismic records.

Arrays are traces by samples, and units are SI. A keyword is the command line's flag of that name,
and None stands for its default: `interbed predict --help` describes them all.
"""

from ._commands import iss, model, predict, section
from ._files import Record, Shot, read, read_shots
from ._native import VERSION, InterbedError, InterbedWarning
from ._results import IssResult, ModelResult, PredictResult, SectionResult
from ._taup import Operator, TauP

__version__ = VERSION

__all__ = [
    "InterbedError",
    "InterbedWarning",
    "IssResult",
    "ModelResult",
    "Operator",
    "PredictResult",
    "Record",
    "SectionResult",
    "Shot",
    "TauP",
    "iss",
    "model",
    "predict",
    "read",
    "read_shots",
    "section",
]
