"""Every tuned number of the search for a plan.

An *effort* is counted work, in about seconds' worth. Unlike time, it is the same in every run. A
*time share* is the part of the time left that a step may take, so that later steps get some too.
None of these numbers can make a plan break a rule or a bound untrue.
"""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Walk:
    """A series of neighbourhoods, each around the solution of the one before."""

    steps: int
    rewards: tuple[float, float]
    """The share of its price that slack earns, at the first step and at the last."""
    effort: float = 0.01
    """For each step."""
    biases: tuple[int, ...] = (1, 2, 3)
    """How strongly a draw may favour the issues that are cheap to turn."""
    shaken_steps: int = 0
    """The first steps, whose strong noise leads away from the last solution."""
    is_thorough: bool = False
    """Whether CP-SAT presolves and cuts, which pays in large neighbourhoods."""
    is_merged: bool = False
    """Whether the best parts of where it ends are merged into the best solution."""


@dataclass(frozen=True)
class Tuning:
    """The sizes, efforts and time shares of the search. Tests shrink them to reach every step."""

    # What work counts as effort

    effort_to_build_a_term: float = 5e-7
    """For each term of the programme, once."""
    effort_to_reduce: float = 1e-3
    """For each smaller programme that is cut from the whole one."""
    effort_to_reduce_a_term: float = 4e-8
    """Besides that, for each term of the whole one."""
    effort_to_load: float = 1e-3
    """For each call of CP-SAT, which does not count the loading of a model."""
    effort_to_load_a_term: float = 4e-6
    """Besides that, for each term."""
    effort_a_gradient_step: float = 3e-5
    """For each step of the relaxation."""
    effort_a_gradient_term: float = 1.2e-8
    """Besides that, for each term."""
    effort_to_round_an_issue: float = 5e-6
    """For each issue that rounding looks at."""
    seconds_an_effort: float = 2
    """What one unit of effort takes on a slow machine."""

    # Questions beside the plan itself

    side_effort: float = 2.0
    """The most that one such question gets."""
    side_effort_a_second: float = 1 / 16
    """The most that it gets for each second of the time limit."""
    patience: float = 4
    """A search that has found nothing yet gets this many times its effort."""

    # The course of a search

    whole_up_to: int = 60
    """With no more free issues than this, CP-SAT gets the whole programme at once."""
    small_up_to: int = 1500
    """With no more variables than this, a proof is usually within reach."""
    early_plan_from: int = 100_000
    """With this many terms, a plan is rounded from a rough relaxation before all else."""
    first_effort: float = 1.0
    """For the first round of steps. Each later round gets twice as much."""

    # Relaxation

    relaxation_share: float = 0.7
    """Its time share. A bound is no use without the time to find a plan."""
    rough_tolerance: float = 2e-2
    """How near to its optimum it gets for the early plan."""
    tolerances: tuple[float, ...] = (2e-3, 2e-4, 3e-5)
    """How near it gets the first time, the second and the third."""
    worth_relaxing: float = 0.2
    """Relaxing again must promise to close this share of the gap."""
    first_burst: int = 12
    """The gradient steps before the first look at the clock and the error."""
    burst_growth: float = 1.15
    """How much longer each burst of steps is than the one before."""
    longest_burst: int = 100
    """The most steps in a burst."""
    most_effort_a_burst: float = 0.15
    """Keeps the bursts of a large programme short."""
    most_steps: int = 1000
    """The most steps towards one tolerance."""
    widest_margin: float = 0.125
    """With no goal, the share of its range that a row is asked to have to spare."""
    first_link_pace: float = 0.3
    """The weight of an implication's price against the variables, where the mean gain is 1."""
    first_row_pace: float = 1.2
    """The same for a row's price."""
    least_pace: float = 0.1
    """Keeps a price of 0 moving."""
    least_doubt: float = 0.1
    """Keeps a variable moving that seems settled."""
    doubt_within: float = 30
    """A variable is in doubt if its reduced gain is within this many times the mean error."""
    long_ladder_from: int = 6
    """Ladders are shortened if they have more implications than this on average."""
    admitted_a_ladder: int = 2
    """The broken implications that a shortened ladder gets back at a time."""
    broken_by: float = 0.02
    """An implication that is missed by more than this is broken."""
    loss_a_ladder: float = 0.1
    """A broken ladder is taken to cost this share of the mean gain."""

    # Rounding

    least_to_round_up: float = 0.05
    """An issue that earns nothing is taken only if the relaxation takes more of it than this."""
    rounding_steps_an_issue: int = 20
    """Prerequisites that may be followed in vain. Only very long chains come near that."""

    # Cuts

    cut_variables_at_once: int = 500
    """About how many variables of the groups go to CP-SAT in one call."""
    cut_effort: float = 0.05
    """For each such call."""
    worth_a_cut: float = 1e-3
    """A cut must be broken by this share of the largest gain."""

    # Core

    close_calls: int = 100
    """The most issues that the first core holds, besides those that the relaxation splits."""
    issues_a_close_call: int = 8
    """A small backlog gets one close call for this many issues."""
    core_effort: float = 0.15
    """For a core of the usual size. Others get effort in proportion."""
    least_core_share: float = 1
    """A small core gets at least this share of that."""
    usual_core: int = 1500
    """A core of more variables is relaxed once more to shrink it."""
    core_tolerance: float = 3e-5
    """The tolerance of that relaxation."""
    core_relaxation_efforts: float = 4
    """Its effort, as a multiple of the core's."""
    lean: float = 3
    """Where a row barely holds, its slack earns this many times its price."""
    largest_core: int = 20_000
    """A core of more variables is not searched."""

    # Dive

    dive_down_to: int = 60
    """With no more split issues than this, CP-SAT does better than diving on."""
    dive_tolerance: float = 2e-3
    """The tolerance of each relaxation on the way."""
    taken_a_dive: float = 0.15
    """The share of the split issues that each round takes."""
    kept_open_in_a_dive: int = 200
    """The least number of close calls that each round leaves open."""
    dead_end: float = 0.004
    """A round that costs this share of the bound has probably made the rows impossible to meet."""

    # Neighbourhoods

    first_neighbourhood: int = 80
    """The issues in the first one. Later ones grow and shrink with how hard they prove."""
    neighbourhood_growth: float = 1.1
    """The factor by which they do."""
    walk_beside_proofs: Walk = Walk(steps=150, rewards=(0.9, 0.05))
    """The only kind in a search for a proof, which needs most of the time itself."""
    first_walk: Walk = Walk(steps=60, rewards=(0.9, 0.05), is_merged=True)
    """In any other search, it improves the first solution."""
    later_walk: Walk = Walk(
        steps=8,
        rewards=(1, 0.8),
        effort=0.04,
        biases=(1,),
        shaken_steps=2,
        is_thorough=True,
        is_merged=True,
    )
    """Each of these finds another solution that is nearly as good, for merging."""
    noise: float = 0.06
    """The noise on the gains, as a share of an issue's mean gain. It falls with the reward."""
    shake: float = 0.3
    """The same in a shaken step."""
    walks_merged: int = 4
    """The last walks whose ends are merged into the best solution."""
    merge_effort: float = 0.25
    """For each merge."""

    # Stalling

    stall_effort: float = 7
    """A search has stalled once this much effort has brought its solution too little."""
    stall_share: float = 1 / 3
    """Too little is less than this share of what it still lacks to be within the gap."""
    stall_size: float = 4000
    """A programme of more variables gets more effort in proportion."""
    stall_limit: float = 60
    """So does a search with a time limit of more seconds."""
    last_proof_share: float = 0.1
    """A stalled search gets this share of that effort for lowering its bound."""

    # Proof

    exact_up_to: int = 300
    """With no more free issues than this, a proof rules out every better plan, whatever the gap."""
    variables_an_effort: int = 1500
    """A proof is tried only with one unit of effort for this many variables."""
    provable_up_to: int = 100
    """If the relaxation splits more issues, a search that may stall tries no proof before then."""
    quick_proofs_up_to: float = 2
    """Beyond this many first efforts, a small programme gets long proofs."""
    long_proof_efforts: float = 12
    """Each proof starts over, so a long one gets this many times its round's effort."""

    # Relative floors

    floors_share: float = 0.5
    """The time share for improving on a first selection, for all floors together."""
    floors_efforts: int = 3
    """The side efforts that many floors get together."""
    floors_sharing_an_effort: int = 4
    """Up to this many floors share one side effort."""
    reopening_share: float = 0.3
    """The time share for checking that a plan could have held the done issues."""
    trial_floors_share: float = 0.5
    """The time share for the floors of a backlog that is only tried for having a plan."""

    # Debt, and an audit's fix

    holding_before_debt_share: float = 0.5
    """The time share for settling the started and committed work, which comes before debt."""
    debt_in_full_share: float = 0.5
    """Of a value's turn, the time share for trying to pay all its debt."""
    fix_goal_share: float = 0.5
    """Of the time that is left, the share for each goal of a fix."""

    # Started and committed work

    commitments_share: float = 0.4
    """The time share for settling how much of it a plan holds."""
    hold_all_share: float = 0.4
    """Of that, the time share for trying to hold all of it."""
    hold_most_share: float = 0.6
    """Then the time share for holding as much as can be."""

    # The price of the values

    price_share: float = 0.8
    """The time share for its set amount of work."""
    first_plan_effort_a_second: float = 0.25
    """No price is sought if a first plan takes more, since only some runs would find the time."""
    plan_share_before_proof: float = 0.88
    """With a gap of 0, the plan's time share. The rest goes to proving the price."""
    wealth_only_proof_share: float = 0.7
    """Of that rest, the time share for the wealth-only plan."""
    plan_proof_share: float = 0.8
    """Then the time share for the plan that it is compared with."""

    # Starting from a proposal

    mending_share: float = 0.4
    """The time share for making the proposal keep the rules."""
    started_share: float = 0.6
    """Of that, the time share for each try at holding started work."""
    challenge_share: float = 0.8
    """The time share for looking for a plan that beats the proposal."""
    shared_search_share: float = 0.4
    """Of that, the time share for the search that holds no started work."""
    challenge_effort_a_second: float = 0.15
    """Even a busy machine gets through more, so a re-run never gets further than the first run."""
    finishing_share: float = 0.5
    """The time share for checking whether a gain comes only from finishing planned issues."""
    revision_share: float = 0.9
    """The time share for a good enough plan that is near the proposal."""
    fewest_changes_share: float = 0.6
    """Of that, the time share for the fewest changes. The rest goes to earning most with them."""

    # Ties

    share_before_ties: float = 0.95
    """The time share of the search for business value."""
    share_before_ranks: float = 0.85
    """The same in a backlog with ranks, whose ties take longer."""
    ties_searched_up_to: int = 60
    """With no more open issues than this, all ties are searched."""
    tie_effort: float = 0.2
    """For each search among ties."""
    contenders: int = 20
    """In a larger backlog, the issues from either side of the plan's edge that are searched."""
    rank_rounds: int = 5
    """The most such searches for better ranks. Those for human value go on while they gain."""
    many_ties_from: float = 0.2
    """With no ranks, they pay only if this share of the issues earn the same for their cost."""
    always_tidied_up_to: int = 5000
    """With no more issues than this, single issues are added and dropped even when time is up."""
    priority_step: float = 0.1
    """Work that earns this share less for its cost is of a lower priority, whatever `min_gain`."""
    related_within: int = 16
    """Two influences on a score are tried together if no more places than this lie between them."""
    largest_bundle: int = 12
    """The most issues that enter in one exchange: an issue and its prerequisites."""
    leavers: int = 60
    """Room for them is sought among this many issues, those that earn least for their cost."""

    # The diagnosis. A part is a share of its effort that is left.

    diagnosis_effort: float = 5.0
    """For a whole diagnosis, for each thousand issues."""
    diagnosis_effort_a_second: float = 0.4
    """The most that it gets for each second of the time limit."""
    diagnosis_step_share: float = 0.5
    """The time share of each of its searches."""
    resource_share: float = 0.3
    """The time share for trying a larger budget against the relative floors."""
    resource_tries: int = 6
    """How often that budget is raised again because the floors rose with it."""
    resource_part: float = 0.3
    """For each search for the least budget."""
    lowering_part: float = 0.45
    """For finding floors to lower together."""
    clash_part: float = 0.75
    """For finding the smallest clash."""
    trial_part: float = 0.04
    """For each try whether some rules can hold together."""
    most_subsets: int = 2000
    """Smaller clashes are sought as long as there are no more sets of a size to try."""
    reaches_part: float = 0.6
    """For finding how far the floors can get."""
    reach_part: float = 0.1
    """For each of them."""

    # The dots of a chart

    is_sketch: bool = False
    """Whether a plan gets a set effort, ignores the proposal and leaves its ties as they fall."""
    sketch_effort: float = 0.25
    """That effort, in a small backlog."""
    sketch_effort_an_issue: float = 2.5e-4
    """Besides that, for each issue."""
    sketch_gap: float = 0.003
    """It ends sooner within this gap, since the rest of its work would mostly lower the bound."""

    # Roadmaps

    roadmap_plan_share: float = 0.3
    """The time share for the proposal."""
    in_turn_share: float = 0.5
    """The time share for planning one release after another."""
    in_turn_gap: float = 0.001
    """Its widest gap. A looser one would flatter the gain of planning them together."""
    later_releases_share: float = 0.3
    """The time share for planning the later releases together, before all are."""
    all_releases_share: float = 0.85
    """The time share for planning all releases together. The rest goes to finding the pins."""
    roadmap_share_before_ties: float = 0.8
    """Of each of these, the time share of the search for business value."""
    roadmap_stall_effort: float = 3.5
    """The `stall_effort` of each of these, at any size. A roadmap is only an outlook."""
    roadmap_tie_rounds: int = 3
    """How often the ties of all releases are gone through."""
    twins_tried: int = 10
    """The issues of equal cost and worth that an issue tries to change places with."""
    steering_tries: int = 5
    """The solves for finding pins that turn the proposal into the first release."""
    steered_up_to: int = 100
    """If more issues than this differ, no fewer pins are sought: nobody would set so many."""
    pins_thinned_up_to: int = 8
    """With more pins than this, finding out which can be spared takes too many solves."""


DEFAULT_TUNING = Tuning()
ROW_TUNING = Tuning(stall_effort=1.5, stall_size=inf)
"""For the rows of a trade-off, which are too many to wait long for each."""
SKETCH_TUNING = Tuning(
    is_sketch=True,
    issues_a_close_call=4,
    side_effort=0.5,
    first_effort=0.15,
    least_core_share=0.05,
    tolerances=(2e-3,),
)
"""For the points of a chart, which shows what plans earn and not which issues they hold."""
