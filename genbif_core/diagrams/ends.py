"""Why a branch ends."""

from enum import StrEnum


class End(StrEnum):
    """Why a branch ends."""

    RANGE = "range"
    DOMAIN = "domain"
    CLOSED = "closed"
    JOINED = "joined"
    UNBOUNDED = "unbounded"
    SWITCH = "switch"
    BRANCH_POINT = "branch_point"
    BUDGET = "budget"
    STALLED = "stalled"
    PERIOD = "period"
    UNRESOLVED = "unresolved"
    UNCERTAIN = "uncertain"
    RESONANCE = "resonance"
    NONHYPERBOLIC = "nonhyperbolic"
    LINGERS = "lingers"
    SHRUNK = "shrunk"
    LONG = "long"
    HIDDEN = "hidden"
    INTERRUPTED = "interrupted"
    # These are named after the kind of point that the branch ends on.
    HOPF = "hopf"
    PERIOD_DOUBLING = "period_doubling"
    CYCLE_BRANCH_POINT = "cycle_branch_point"
    BOGDANOV_TAKENS = "bogdanov_takens"
    BAUTIN = "bautin"
    ZERO_HOPF = "zero_hopf"
    DOUBLE_HOPF = "double_hopf"
    HOMOCLINIC = "homoclinic"
    SADDLE_NODE_HOMOCLINIC = "saddle_node_homoclinic"
    HETEROCLINIC = "heteroclinic"
    NONCENTRAL_HOMOCLINIC = "noncentral_homoclinic"

    @property
    def message(self) -> str:
        return _END_MESSAGES[self]


CONNECTIONS = (End.HOMOCLINIC, End.SADDLE_NODE_HOMOCLINIC, End.HETEROCLINIC)
# With these the solver has given up, and has not said on what the branch ends.
GIVEN_UP = (End.STALLED, End.UNRESOLVED, End.BUDGET, End.UNCERTAIN, End.SHRUNK, End.NONHYPERBOLIC)
# The kinds of point that each kind of branch cannot pass. Its equations are singular there, or nearly so.
END_POINTS = {
    "cycle": (End.HOPF, End.PERIOD_DOUBLING, End.CYCLE_BRANCH_POINT),
    "hopf": (End.BOGDANOV_TAKENS,),
    "cycle_fold": (End.BAUTIN,),
    "torus": (End.ZERO_HOPF, End.DOUBLE_HOPF),
    "cycle_branch_point": (End.ZERO_HOPF,),
    "homoclinic": (End.BOGDANOV_TAKENS, End.NONCENTRAL_HOMOCLINIC),
    "saddle_node_homoclinic": (End.BOGDANOV_TAKENS, End.NONCENTRAL_HOMOCLINIC),
    "heteroclinic": (End.BOGDANOV_TAKENS,),
}

_END_MESSAGES = {
    End.RANGE: "reached the end of the range; widen the range to go on",
    End.DOMAIN: "reached the edge of the model's domain, or of where its formulas are defined",
    End.CLOSED: "came back to its start",
    End.JOINED: "ran into a branch that was already followed",
    End.UNBOUNDED: "a variable grows without bound; if it is only large, start it at a larger value",
    End.SWITCH: "no regular branch leaves this switch of min, max, abs or if; smooth the switch to go on",
    End.BRANCH_POINT: "ends at a degenerate branch point; the branches beyond it are listed on their own",
    End.BUDGET: "the budget ran out; raise --effort, or narrow the range",
    End.STALLED: "Newton's method fails even at the smallest step; end the range or the domain before that place",
    End.PERIOD: "the period grows without bound, as it does towards a homoclinic or heteroclinic orbit",
    End.UNRESOLVED: "the orbit needs more mesh intervals than are allowed",
    End.UNCERTAIN: "the multipliers can no longer be resolved, as happens beside a homoclinic orbit",
    End.RESONANCE: "the torus's multipliers meet at 1 or -1, on a curve of cycle folds or of period doublings",
    End.NONHYPERBOLIC: "the saddle or the cycle at an end of the connection ceases to be hyperbolic",
    End.LINGERS: "the connection comes ever nearer to an equilibrium on its way, and breaks into two there",
    End.LONG: "the cycle has become too long for the search for connections; 'diagram' follows it further",
    End.HIDDEN: "goes on so close beside another curve that no picture would show both; narrow the ranges to part them",
    End.INTERRUPTED: "the computation was stopped while it followed this branch",
    End.SHRUNK: "the connection shrinks to a point",
    End.HOPF: "the cycle shrinks onto an equilibrium at a Hopf point",
    End.PERIOD_DOUBLING: "the cycle meets one of half its period",
    End.CYCLE_BRANCH_POINT: "the cycle meets another branch of cycles, as where a species dies out",
    End.BOGDANOV_TAKENS: "the frequency, or the size of the orbit, falls to zero at a Bogdanov–Takens point",
    End.BAUTIN: "the cycle shrinks onto an equilibrium at a Bautin point",
    End.ZERO_HOPF: "the cycle shrinks onto an equilibrium at a zero-Hopf point",
    End.DOUBLE_HOPF: "the cycle shrinks onto an equilibrium at a double Hopf point",
    End.HOMOCLINIC: "the period grows without bound, and the cycle becomes a homoclinic orbit of a saddle",
    End.SADDLE_NODE_HOMOCLINIC: "the period grows without bound, as a fold of equilibria appears on the cycle",
    End.HETEROCLINIC: "the period grows without bound, and the cycle becomes a loop of orbits between saddles",
    End.NONCENTRAL_HOMOCLINIC: "the orbit meets a fold off its centre manifold, and goes on as the other kind",
}
