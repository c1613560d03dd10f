"""A synthetic workers' compensation market whose true costs are known.

Nothing here imports the filing's methods, so the truth is an independent check on them.
"""

from ratefiling.demo.synthetic.project import DEFAULT_SEED, write_inputs, write_project
from ratefiling.demo.synthetic.truth import StateTruth, Truth

__all__ = ["DEFAULT_SEED", "StateTruth", "Truth", "write_inputs", "write_project"]
