"""Predicts and removes internal multiples from seismic records.

Arrays are traces by samples, and units are SI. A keyword is the command line's flag of that name,
and None stands for its default: `interbed predict --help` describes them all.
"""

from ._commands import explain, iss, model, predict, section, subtract, tie
from ._files import Record, Shot, read, read_shots
from ._native import VERSION, InterbedError, InterbedWarning
from ._results import Answer, IssResult, ModelResult, PredictResult, SectionResult, SubtractResult
from ._taup import Operator, TauP

__version__ = VERSION

__all__ = [
    "Answer",
    "InterbedError",
    "InterbedWarning",
    "IssResult",
    "ModelResult",
    "Operator",
    "PredictResult",
    "Record",
    "SectionResult",
    "Shot",
    "SubtractResult",
    "TauP",
    "explain",
    "iss",
    "model",
    "predict",
    "read",
    "read_shots",
    "section",
    "subtract",
    "tie",
]
