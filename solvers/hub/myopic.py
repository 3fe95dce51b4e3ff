"""The best profit of this step alone, solved to optimality."""

import numpy as np

from solvers.hub.base import Decision, Effort, Future, Situation
from solvers.hub.program import hub_program
from solvers.hub.search import maximise


def decide(situation: Situation, effort: Effort) -> Decision:
    program = hub_program(situation, [Future(np.zeros((0, len(situation.kinds.zone))), np.zeros(0))])
    return program.decision(*maximise(program.packing, 0.0, effort.deadline))
