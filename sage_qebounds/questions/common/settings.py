"""Every tuning constant of the searches, with its unit and its reason. No proof depends on any of them.

*Work* is in the units of ``runtime.effort``, and ``effort=`` multiplies it and the numbers of steps. A *size* is the
logarithm of a volume. A *radius* is in coordinates in which the set or the orbit at hand is about the unit ball.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from sage.all import QQ


class Pace(NamedTuple):
    """Of a resizing. A push is a part of the set's thickness, and is halved when a step gains too little size."""

    first_push: float
    last_push: float
    least_gain: float
    steps: int


class Programs:
    # Bounds on the traces of the Gram matrices. Without them the solver drifts off, and its error exceeds the margin.
    GLOBAL_TRACE, LOCAL_TRACE = 1e6, 1e5
    START_BELOW = 0.9  # of the rim; the basin reaches nearly up to that, and has to hold the start
    LEVEL_WEIGHT = 10.0  # for a given V, a low level counts this much more than a high rim
    HIGHEST_RIM = 1e3  # in units of V's coefficients; a fence that lies outside the region has no highest
    LEAST_GROWTH = QQ(1) / 100  # of a V beyond a region of attraction, per squared radius; keeps the set bounded
    MOST_RISE = 0.2  # of a level in one step of Newton's method, beyond which its linearisation is no guide


class Resizing:
    BOUNDARY_POINTS = 1500  # enough for least squares in some hundred coefficients
    CLOUD_POINTS = 2000  # these give a ratio of volumes to about 3%
    STIFFNESS = 0.3  # the weight of keeping V's slopes, without which a push is met by flattening V
    BOX = 2.0  # half-width; in a larger box high powers make a margin costly, and in a smaller one coefficients grow
    WIDE_RADIUS = 4.0  # how far lines look for the boundary of a set
    RATE_FACTOR, CLOUD_RATE_FACTOR = 1.2, 1.5  # the first step in the rate; a cloud's noise needs a wider one
    FIRST_CHECKPOINT = 1.5  # work; steps are proved whenever it has doubled, so a time-out loses at most half


class Ellipsoids:
    ROUNDS = 10  # of rescaling; a good start needs two
    MOST_SHRINKINGS = 4  # around a stable equilibrium there is no smallest ellipsoid
    RETREAT = QQ(4)  # by which a shrinking that was too great to be proved is taken back
    MOST_FAILURES = 3  # roundings in a row
    TRACE = 1e4  # for each state, so that one round shrinks an axis a hundredfold at most
    ZOOMS = tuple(QQ(10) ** k for k in (0, 2, 4, -2, 7))  # of the first coordinates, should they be far off
    THIN = 30  # the ratio of axes from which the coordinates turn, although that hides a sparse field
    WIDE = 100  # a radius beyond which a solution is taken for the solver's noise


class Absorbing:
    PACE = Pace(0.6, 0.1, 0.02, 8)
    STEPS_ON_THE_WAY = 3  # at a lower degree, which only gives the next its start
    REGION_PACE = Pace(1.0, 0.1, 0.03, 8)  # the gain is about the noise of a cloud
    REGION_ROUNDS = 4  # of rescaling, while a set still shrinks by orders of magnitude
    REGION_ZOOMS = tuple(QQ(10) ** k for k in (0, 2, -2, 4))  # as for ellipsoids
    LEAST_SHARE = QQ(1) / 1000  # of the gauge that V must exceed; small, so that it hardly restricts V
    MANY_STATES = 6  # beyond this, a quadric on a region costs seconds, and gets fewer steps


class Cuts:
    ATTEMPTS, ATTEMPTS_PER_DEGREE = 150, 25  # whichever is more; later cuts gain under a per cent
    PATCH = 20  # sample points that one cut aims at
    FEWEST_PLACES = 100  # sample points, below which a gain cannot be measured
    LEAST_GAIN = 0.002  # of the volume; a smaller cut is not worth its place in the certificate
    TARGET = 0.1  # the value of V on the patch, where its least is -1
    RATE_FACTORS = (1.0, 1.4, 0.7, 1.2, 1.7)  # other rates give other shapes


class Trapping:
    FINDING = 24.0  # work for a first set, so that a search that fails ends well within the default time limit
    TIGHTENING = 4.5  # work; the first few steps gain most
    WITH_DEGREE = 4  # both are multiplied by this where the user has chosen the degree
    PACE = Pace(0.6, 0.1, 0.003, 10)
    HIGHEST_DEGREE, HIGHEST_IN_THE_PLANE = 12, 16  # beyond these, double precision leaves rounding no room
    COSTLY_DEGREE = 10  # from here a program takes seconds, so only the best fence of each kind is tried
    CHEAP = 15.0  # work; when the next degree would exceed it, subdivision has its turn
    CURVED_FROM_DEGREE = 8  # fences of degree 4 and 6 raise the program's degree, unless it is this high anyway
    SHARE_PER_DEGREE, COSTLY_SHARE = 0.03, 0.7  # of the work that is left; low degrees only rank the fences
    RATES = (0.4, 0.8, 0.2, 1.4, 0.1)  # per radian of a typical turn, the likeliest first
    LEAST_RIM = 1e-4  # where V is -1 on the orbit; a lower one is the solver's noise
    TIGHT_RIM = 0.05  # while tightening, which keeps a basin worth having
    NEXT_DEGREE_COST = 4  # about the ratio of the work at two successive degrees
    SMALL_DEPTH = 1e-3  # squared radius; a set around an equilibrium need be no smaller
    BALL_RADII = (1.4, 1.9, 1.12, 2.6)  # the likeliest first
    CURVED = ((2, 0.12), (3, 0.07), (3, 0.14), (2, 0.05))  # half the degree of a fence, and its distance from the orbit
    MOST_CURVED_STATES = 4  # with more, such fences make the program too large
    ORBIT_POINTS = 4000  # enough to fit a fence
    STRAYED = 1e-3  # how far out of the region, relatively, rounding may take an orbit that still counts
    ON_THE_ATTRACTOR = 0.3  # radius; a start that is further from the orbit's later part makes the fence too wide
    CONSERVED_RADII = (1.3, 1.6, 1.15, 2, 3, 5)  # of balls around a level of a first integral
    MOST_INTEGRAL_TERMS = 1500  # monomials, for which the exact kernel takes under a second


class Energy:
    NEARLY = 5e-3  # relatively, cubic terms of this size count as cancelled: the error of a fitted model
    STEP = QQ(10) ** -17  # of a form's coefficients; below a double's rounding, so that nothing is added to it
    MOST_STATES = 15  # the cubic terms are then a dense matrix of 680 rows
    PROJECTIONS = 50  # onto the definite forms; it takes a few if there is one
    SACRIFICES = (QQ(1) / 100, QQ(1) / 10, QQ(1) / 2)  # of the rate, to make room for the cubic terms
    NEAR = 2  # radii; an origin that is this near is kept, since a shift lengthens all numbers
    OFFSET = 4  # in depths of the set; V plus this exceeds a multiple of |y|^2 about such an origin
    AMPLE, FAR = QQ(10) ** 4, QQ(10) ** 12  # squared radii of a basin that is large enough, and of the largest


class Attraction:
    WORK = 5.0  # up to degree 6, and beyond that times the square of degree/6
    PACE = Pace(0.2, 0.01, 0.002, 60)
    RADIUS = 4  # within which the next set must lie
    SPARE = QQ(1) / 1000  # of V's depth, by which a level stays below the highest, to leave rounding room
    MOST_GROWTH = 12.0  # size; a basin that is unbounded would otherwise never end the search
    RIM = QQ(10) ** -9  # of V's depth; the level of the fence above that of the set
    FIRST_TRIES = 8  # each shrinks the first ellipsoid to two thirds
    DIGITS, BITS = 40, 200  # of an irrational equilibrium; its error must be far below any core
    NEUTRAL = 1e-9  # relatively, an eigenvalue with this real part counts as imaginary


class Quantities:
    ROOM = QQ(1) / 100  # of V's coefficients, above the level of an absorbing set, which solutions only approach
    FEW_FACTORS = 3  # of a divisor; with more, a shift would multiply the terms that the checker expands
    REFINEMENTS = 7  # of the rate, by Brent's method; they give about four digits of the level
    FEW_RATES = 11  # on a wider grid, the cost may be level around the middle
    MOST_EQUILIBRIA = 100  # by Bézout's bound; up to here, finding them exactly takes under a second
    NEARLY_ATTAINED = 1e-3  # in the program's units; then the value at an equilibrium is tried as the level
    HIGHEST_EXACT_DEGREE = 6  # beyond it, the exact kernel is too large
    PRICES = (1.0, 0.01)  # on the size of the Gram matrices; too low, and the solver's error exceeds the margin
    FINER_MARGINS = (2e-6, 3e-6, 5e-6)  # at a high degree the error is about 1e-6, and 1e-5 would cost a digit
    ZOOMS = (QQ(1), QQ(1) / 2)  # a margin costs least in coordinates that fit where solutions linger


class Decimals:
    VOLUME_RATIO = 1.25  # by which n() may make a set worse
    SHARES_OF_THE_BAND = (QQ(0), QQ(1) / 10)  # by which the level of a rounded V gives way, for subdivision
    SOLVER_DIGITS = 5  # more do not make a set around an equilibrium thinner, since its proof needs a margin
    RIM = QQ(19) / 20  # of the old one, which a V with more room must keep
    SHARE = QQ(1) / 10**6  # of the gauge; it only keeps the set compact
    ELLIPSOID_DIGITS, REGION_DIGITS = (2, 3, 4, 5, 7), (2, 3, 5)  # that a search tries unasked
    LEVEL_DIGITS = 8  # an exact level that is longer is rounded up
    EXACT_GROWTH, GROWTH_WITH_MARGIN = 1 + QQ(10) ** -6, 1 + QQ(10) ** -3  # of a squared volume, for a readable V
    REGION_GROWTH = 0.01  # size for each state; a cloud cannot tell less
    MOST_STATES = 24  # nobody reads a longer V
    EQUILIBRIUM_ERROR = 1e-9  # radius; within it, a simple fraction is tried as an exact equilibrium


class Theorems:
    SAMPLES = 60  # of the parameters, which rank the candidates' domains
    MOST_TRIED, MORE_AFTER_SUCCESS = 120, 16  # candidates; after one that covers all, others may still be shorter
    MOST_SOLVED = 6  # of the best candidates, in closed form
    MOST_ESTIMATED = 30  # candidates, with sharp=False
    MOST_FAMILIES, MOST_MEMBERS = 10, 8  # choices of what cancels, and members of each; later ones are contrived
    # Processor seconds. Elimination cannot be counted beforehand, and mostly ends at once or never.
    SECONDS_EACH, ESTIMATE_SECONDS = 3.0, 6.0


class Advice:
    SECONDS = 5.0  # of the processor, for a second try on an orthant; an error should not keep the user waiting
    MOST_STATES = 50  # for which that is tried


class Optima:
    EXACT_PARAMETERS = 2  # with more, the decomposition that proves an optimum global is out of reach
    FIRST_TRY_SECONDS, EXPLAINING_SECONDS = 5.0, 2.0  # of the processor; then a proved fallback, or the plain message
    BOX_SIZES = (QQ(1) / 30, QQ(1) / 1000)  # relative; a large box has short numbers, a small one avoids edges
    THRESHOLD_DIGITS = (6, 11)  # of a cost just above the best; few digits are quick, more separate near rivals
    STARTS, DESCENTS, RESTARTS = 8, 2, 3  # of Nelder and Mead's method, whose simplex may collapse early
    STEPS_PER_VARIABLE = 150  # each is an exact level
    DIGITS = 8  # of the values that are tried; longer ones slow the exact algebra
    NEGLIGIBLE = 1e-10  # a relative loss that shorter numbers are worth


class Bisection:
    STRIDE = QQ(8)  # the factor between levels, until one works and one fails
    PATIENCE = 12  # strides, after which it asks whether any level works


class Sampling:
    GRID_DIGITS = 4  # of a range; short numbers keep each exact level quick
    JOBS, LARGEST_JOB = 64, 100  # draws go to a pool in about so many jobs, of at most so many each
    JOB_SECONDS = 0.25  # a job then hands back the rest, so that Ctrl-C frees the pool; no result depends on it
    JOBS_IN_FLIGHT = 1024  # bounds the memory


class Samples:
    """For the linear programs that subdivision proves. Lengths are in the unit ball of a chart."""

    MOST_DIMENSIONS = 6  # states and inputs; the number of boxes is exponential in it
    HIGHEST_DEGREES = (8, 12, 10, 6, 4)  # by the number of states, so that there are at most 300 coefficients
    TURNING = 500.0  # radians of the orbit that are followed
    WIDE, VERY_WIDE = 2.5, 100.0  # ratios of a state's greatest to its least value, from which its logarithm is tried
    ONLY_LOGARITHMS_BELOW = 6  # a degree, if all states stay positive; lower ones tend to give sets that cross 0
    RADII = (1.3, 1.7, 1.1)  # of the ball, where the orbit just fits into 1; the likeliest first
    RATES = (0.3, 0.8, 0.1)  # per radian of a typical turn
    RATE_FACTOR = 1.4  # the first step in the rate
    POOL = 2000  # points, times the square of the number of states
    FIRST, KEPT, ADDED = 12, 6, 200  # points of a program for each unknown, at first and later; and new ones in a round
    CLIMBS = (0.03, 0.01, 0.003)  # the lengths of the steps by which a point seeks a worse one
    ROUNDS = 30  # of adding points; most programs need about five, but a chaotic attractor's best may need twenty
    RIDGE, TIGHT_RIDGE = 1e-5, 1e-3  # prices on V's mean square; a smoother V fails less between the samples
    DIGITS = 8  # of V's coefficients; their rounding is far below any margin
    SPEED_WEIGHT, RIM_WEIGHT = 0.3, 4.0  # of the speed in a margin, beside the rate; and of the margin at the boundary
    LEAST_MARGIN = 2e-3  # below it, the prover needs too many boxes
    TIGHT_MARGINS = (2e-4, 2e-4, 2e-3)  # while tightening, by the number of states, where V has the slope 1
    LEAST_SLOPE = 0.2  # of V at the old boundary, without which a push is met by flattening V
    BAND = 0.15  # around V = 0, in which decay is checked on the whole pool
    PROOFS = 3  # tried for one program, each with the points at which the last one failed
    START_FACTOR = 1.6  # by which V on the sphere exceeds V at the start; more than 1/BELOW_RIM
    BELOW_RIM = 0.7  # of V's least value on the sphere; nearer to it, boxes get small
    BOUNDARY_POINTS = 1200  # enough for some hundred coefficients
    MOST_BOXES = 150_000  # with those that are cut; the checker then needs about 15 s
    VALUES_PER_WORK = 5e7  # of monomials at the points of a pool
    BRIEF_FINDING, BRIEF_DEGREE = 6.0, 6  # work and degree of a turn between those of sums of squares
    FINDING, TIGHTENING = 14.0, 2.0  # work; the second for each state
    PACE, PACE_AT_REST = Pace(0.2, 0.04, 0.01, 6), Pace(0.7, 0.3, 0.2, 5)  # around an equilibrium, a set can get tiny


class Zubov:
    """For a region of attraction that subdivision proves."""

    NEAR = 1e-3  # relatively, how far the point that is given may be from the equilibrium
    RAYS = 600  # on which the highest level of a given function is estimated
    FENCES = (
        (1.15, 0.005),
        (1.04, 0.02),
        (1.04, 0.1),
        (1.0, 0.4),
    )  # room around a level, and by how much it is lowered
    BALLS = (
        (1.5, 2.0),
        (2.2, 4.0),
        (3.2, 8.0),
        (1.5, 0.7),
        (2.2, 1.5),
        (3.2, 3.0),
    )  # a radius, in first ellipsoids; and a rate
    # On the scale of the ranges: the most states, and the degree by default.
    MOST_STATES, WIDE_DEGREE = 3, 6
    ZOOMS, STRETCH = (0.4, 0.9), 1.4  # of the first balls, in ranges; and the factor by which one axis then changes
    LOGARITHMS = (1.5, 5.0)  # the least and the greatest range of one
    HOPE = 0.5  # the share of the wanted volume from which a ball is adjusted, and the degree raised
    WIDE_WORK, WIDE_PROOFS = 3.0, 3  # for each degree: on its programs, and how many of the best are proved
    GAINS = 2, 1.15  # in volume, for which a quadratic V is given up by default: in all, or within finite ranges
    SPARE = 0.04  # by which the level stays below 1, which is the margin of the proof
    WORK = 6.0


class Reaching:
    """For the questions about a start. Lengths are in coordinates in which its orbits fit into the unit cube."""

    NEAR = 3.0  # times the size of the start; an orbit that escapes sets the scale only so far
    FAR = 30.0  # a set with points beyond this seems to be unbounded
    ESCAPE = 10.0  # times its first value, by which a quantity must have grown along an orbit that escapes
    CLOUD_POINTS, SAMPLES, VOLUME_POINTS = 6000, 200, 6000  # of the orbits, of a piece, and of a fence
    NOISE, DRIFT = 1e-7, 1e-4  # the relative errors that samples and orbits may have
    FEWEST_POINTS, LEAST_GAIN = 30, 0.02  # in a set that is worth shrinking; and the size by which a new one must
    SHORT = 1e-3  # relatively, how far a simple fraction may be from a sampled level
    SLACKS = (0.01, 0.3)  # of its spread, by which the level of a cheap barrier stays clear of the orbits
    ROUNDS = 3  # through the candidates; a later one has more to build on
    CUTTING, WORK_PER_CUT = 4.0, 0.03  # work for the cheap barriers, and for the exact algebra of one
    MOST_STATES, MOST_MONOMIALS, MOST_TERMS = 8, 5, 1200  # for a determinant that takes under a second
    MOST_KNOWN = 6  # cheap barriers that a program uses; each adds a Gram matrix
    FENCES, FENCE_RADIUS = (1.3, 2.2), 1.25  # in radii of the orbits; and in the chart, where high powers stay moderate
    RATES = (0.1, 0.5, 0.01, -0.1, 2.0, -0.5, -2.0)  # per radian of a typical turn, the likeliest first
    HIGHEST_DEGREE, HIGHEST_IN_THE_PLANE = 10, 16  # beyond these, double precision leaves rounding no room
    WORK_PER_DEGREE, FEWEST_CHOICES = 0.5, 2  # after that work, only so many of the best choices are tried
    PEAK_WORK, AVOIDING_WORK, SMALL_WORK, SUBDIVISION_WORK = 6.0, 9.0, 4.0, 6.0
    WITH_DEGREE = 4  # they are multiplied by this where the user has chosen the degree
    PEAK_TRACE, BARRIER_TRACE = 1e5, 1e4  # as for ``Programs``
    LEAST_GAP = 1e-4  # of a barrier on what is avoided; a lower one is the solver's noise
    FENCE_GAP = 1e-2  # on its fence; with less, the solver takes v = 0 for a solution
    CLOSE_ENOUGH, NEAR_ENOUGH = 3e-4, 2e-2  # above the orbits' peak; the second spares the other prover its turn
    THICKNESS, PLATEAU = 0.03, 0.2  # the distances from the orbits at which a small set should end, and V level off
    BALLS, SAMPLED_RATES = (1.25, 1.8), (0.1, 0.5)  # for subdivision, as FENCES and RATES
    CANCELLED = 1e-6  # of the terms of a polynomial, the least that counts as its size
    SAMPLED_MARGINS = (2e-4, 2e-3)  # in the plane and beyond it, where boxes are dearer
    BAND = 0.03  # around V = 0, in which decay is checked on the whole pool
    MOST_BOXES = 60_000


class Ranging:
    """For the range of each state."""

    FEW_STATES = 5  # up to here, comparisons are repeated for long, and a start is boxed by elimination
    MOST_ROUNDS, ROUNDS_FOR_MANY = 40, 3  # for one end; persistence needs many, and each costs a step of the proof
    LEAST_GAIN, LEAST_CHANGE = Fraction(1, 100), Fraction(1, 10**5)  # of the width and of the end, to be worth a step
    HUGE, SMALLEST = Fraction(10**40), Fraction(1, 10**30)  # a level that fails here has none; relatively, as good as 0
    BISECTIONS = 24  # ten find the size of a level, and the others three digits
    MOST_TARGETS, MOST_RATES = 40, 2  # states that each get a total of their own, and decay rates that it tries
    MOST_INTEGRALS = 60  # for which a basis without negative entries is sought
    TIGHT = 1e-8  # relatively, what is left of a term that the program has meant to cancel
    SLOWEST = 1e-3  # of a state's fastest term, the decay that counts as such; the weights can make up for the rest
    STEEP = 100  # in the greatest coefficient, the linear loss that stands for one of a higher power
    SHARES_OF_THE_RATE = (1, Fraction(3, 4), Fraction(1, 2), Fraction(1, 4))  # the rest pays for the linear terms
    CUBES = (1, 4, 100, 10**6)  # in sizes of the start
    DIGITS = 9  # of an irrational end of a start
    MOST_DENOMINATORS = 6  # that are cleared to find first integrals
    SHORT = 2  # parameters in a closed form for which no shorter one is sought
    HIGHEST_DEGREE = 5  # of a field for which an ellipsoid is sought


class Limits:
    """For convergence to an equilibrium."""

    POWERS, MOST_FOR_POWERS = (3, 4, 6), 4  # further ones of each state, for potentials; and in how many states
    MOST_FOR_EQUATION = (6, 3)  # states for Lyapunov's equation, without parameters and with; its solution gets long
    PROGRAMS = ((2, 2), (4, 2), (2, 4), (4, 4))  # the degree of V, and that of the terms which -V' is to exceed
    CHAINS = 3  # that begin with one function; a later one may bound the solutions
    TOTALS = 3  # whose squares are tried: of all states, and of a host and a vector
    RIVALS = 3  # equilibria that are tried as the limit, if any will do
    SAMPLES, MISSES = 10, 3  # of the parameters; and those without a proof, after which the search ends
    EXTREMES = (QQ(10) ** 6, QQ(10) ** -6)  # for one parameter after another, if the samples gave no proof
    MOST_TERMS = 40  # of a condition for instability; a longer one would only slow the decisions down


class Solving:
    """For equilibria. Sizes are in terms of a polynomial."""

    MOST_BRANCHES, FACES = 4000, 3  # the second are split before anything is eliminated
    SHARE = 0.85  # of the time, for the algebra with numbers; the rest is for single points
    CHEAP = 12  # an elimination that comes before any split
    # That an elimination may make: where msolve can go on; in a closed form; and on a curve.
    BEFORE_MSOLVE, WITH_PARAMETERS, MOST_TERMS = 1500, 8000, 60_000
    MOST_FACTORED, MOST_KEPT = 1500, 300  # the second of a condition that only prunes
    MOST_SQUARED = 24  # of a polynomial from which a square root is removed
    # The squared degree of a root, times its digits and the states; beyond, they are enclosed.
    EXACT_COORDINATES = 100_000
    DIGITS = (40, 120, 400)  # of a certificate for a point
    PRINTED_STABILITY, ASKED_STABILITY = 300_000, 10**9  # products of terms, for the table and for stable()
    HURWITZ_DEGREE = 8
    DECIDED_TERMS, DECIDED_NAMES, COLLECTIONS = 60, 6, 12  # of a formula that QEPCAD gets, and its work
    SHORTENED_TERMS, IN_A_PLANE = 36, 300  # of one that it is only to shorten; and of one in two names
    LINE_DEGREE = 600  # of the thresholds of one parameter, up to which conditions become intervals
    WITNESSES = 120  # points at which a curve is sought in the region
    MOST_EVALUATIONS, MOST_OPEN_BOXES, ROUNDS = 100_000, 8, 8  # in a cover; and the rounds that narrow one box
    MOST_CONTRACTED = 12  # states, up to which a box is also narrowed by its Jacobian
    NARROWEST, FURTHEST = 1e-11, 1e40  # a box's relative width, and its distance, at which it is left open
    STARTS, NEWTON_STEPS = 24, 60  # for the points that a cover begins with
    GUARDS = 4  # values of the parameters at which closed forms are compared with certificates


class Sweeping:
    """For bifurcations."""

    SHARE = 0.6  # of the time, for the algebra; if it does not finish, boxes get the rest
    BOXES_SHARE = 0.85  # of what is left; the rest is for counting the equilibria
    MOST_TERMS = 400  # of a fraction in the first Lyapunov coefficient, with free parameters
    MOST_EVALUATIONS = 250_000  # in a cover
    # A box is left open once it has this share of the interval and this relative width; or, if there are so many
    # in one round, the roots of those.
    NARROWEST, SMALL, CROWD = 1e-8, 1e-4, 150
    NEWTON_STARTS, NEWTON_STEPS = 3, 12  # in each round, for each criterion; and from each
    SIMPLE = 360  # the greatest denominator of a point that is guessed in a box that stays open


class Settling:
    """For theorems on limit sets, and for persistence."""

    ROOM = 1e-5  # around the ranges, relative to their size
    SIGN_BOXES, RISING_BOXES, FLOOR_BOXES = 1200, 4000, 500  # in one cover
    MOST_BOXES = 12_000  # in all covers of a call
    SAMPLES = 500  # on which a function is fitted
    DEGREES, MOST_MONOMIALS = (0, 1, 2, 3, 4, 6), 60  # of its polynomial part
    REFITS = 3  # with the points at which a cover has failed
    MOST_CORNERS, MOST_QUADRATIC = 6, 8  # slopes whose ends are taken, and rows, for a quadratic norm
    MOST_COMPOUND = 5  # states, for the second compound matrix
    FEW_STATES = 4  # up to which every sum of states is tried as a total that falls
    MOST_FLOORED = 6  # states, for which floors are sought on the way to convergence
    MOST_TERMS = 250  # of a fraction that is computed with
    MOST_ORDERS = 24  # in which species are taken to invade


class Rings:
    """For a periodic orbit. Lengths are in the unit ball of a chart."""

    RADIUS = 1.15  # of that ball, where the cycle just fits into 1
    NEUTRAL = 1e-4  # a weaker contraction in one turn may be the error of the integration
    CORRIDOR = (0.5, 1.5)  # its distances from the cycle, in half widths of the ring
    RISE = 0.1  # of V beyond it, for each further half width
    THIN_ENOUGH = 0.02  # the ring's area, in that of the cycle; a thinner one would not show in a picture
    WIDEST, NARROWING, WIDTHS = 0.08, 1.8, 5  # a half width; the ratio of two that are tried; and how many are
    LOWEST_DEGREE, HIGHEST_DEGREE = 4, 18  # beyond it, double precision leaves the samples no accuracy
    POOL, RIDGE = 4000, 1e-6  # as for ``Samples``
    LEAST_MARGIN, MOST_MARGIN = 0.03, 0.3  # relative; with less, the prover needs too many boxes
    DIGITS, DIGITS_OF_POINT = 12, 6  # V is steep, so its coefficients cancel
    MOST_BOXES, WORK = 100_000, 14.0


class Shooting:
    """For a periodic orbit in any dimension. A *gap* or a *move* is in the swing of each state during one turn."""

    TOLERANCE = 1e-8  # of the integrator; Newton's method does the rest
    FIRST_STRETCH, STRETCHES = 20.0, 40  # in the shortest time scale; each is twice as long as the one before
    EVALUATIONS, EVALUATIONS_BACKWARD = 400_000, 40_000  # of the right sides, in all stretches
    EARLY_POINTS = 1500  # in which a return to the start counts; a chaotic orbit returns sooner or later
    LIES_ON, SETTLED, NEAR = 5e-3, 1e-3, 0.2  # gaps: at the start, at the end, and at the start as a last resort
    AT_REST, QUIET_STRETCHES = 1e-6, 4  # a swing, in the greatest size that its state has had; and how many in a row
    FAINT = 1e-3  # likewise; such a swing may be the error of the integrator
    ABOUT = 0.25  # how far the period may be from the one that was given, in that
    MOST_TRIES, NEWTON_STEPS, LONGEST_MOVE, CONVERGED = 8, 14, 0.25, 1e-8
    SLOW = 0.3  # a speed, in the mean one
    ROUGH_ORDER = 10  # of the variational equation, while Newton's method is far from its end
    PROBES, PROBES_APART = 3000, 4  # the most points at which a step is measured; and in steps of the integrator
    LAST_TERM = 3e-16  # of a Taylor series, in its first two; so it is lost in rounding
    STIFFEST = 2.5  # a step times the spectral radius of |Df|; beyond it, the variational equation loses digits
    VARIATION = 0.3  # of a divisor or an exponential in one step, in its value
    FEWEST_SEGMENTS, MOST_WORK = 16, 1.2e7  # the second is the segments times the series that each of them has
    REFINEMENTS = 7
    DIGITS, LOOSE = 8.5, 1e-3  # of the period, and the radius of a multiplier, beyond which a proof is tried again


class Families:
    """For the cycles of a bifurcation diagram. Lengths are in the swing of each state, or in its least scale."""

    LEAST_SCALE, OF_WINDOW = 0.2, 0.15  # of a state, in its size at the Hopf point; of the parameter, in its interval
    FIRST_RADIUS, ENDED = 0.05, 0.3  # the second is the distance from a Hopf point at which a family has reached it
    LONGEST_STEP, SHORTEST_STEP, STEPS, TOLERANCE = 0.25, 1e-3, 250, 1e-4
    GROWTH = 0.3  # the longest step in the size of the cycle, so that it does not pass through a Hopf point
    STRETCH = 0.5  # the most by which the logarithm of a Taylor step changes
    OF_PERIOD = 0.2  # the scale of its logarithm, which mostly keeps its direction at a fold
    BACK = 0.5  # the cosine with the last step, reversed, above which a step only retraces it
    LEAST_SHARE = 0.01  # of that scale, for a state that hardly takes part in the oscillation
    SLOWEST = 10  # a period, in the first; it grows without limit towards a homoclinic orbit
    EFFORT = 0.05  # as there are many orbits, each may be less stiff
    DIGITS = (3, 7, 12)  # of a value, beyond the first of the interval's length
    SAMPLES = 16


class Reporting:
    """For a report."""

    SHARE = 0.5  # of the time that is left, for one question; so one that hangs leaves the others theirs
    RESERVE, RESERVED_SHARE = 1.2, 0.2  # for an overrun: seconds, but at most this share of the limit
    LEAST_SECONDS = 0.05  # below which nothing is begun
    FEW_STATES, TRAPPED_STATES = 5, 4  # for a closed form by find_bound(), and for a trapping region
    LONGEST_PICTURE = 15.0  # seconds
    LIMITS = 3  # equilibria, each of which may attract all solutions for some parameters


class Guarding:
    """For checking a result with free parameters at some of their values."""

    VALUES, COSTLY_VALUES = 6, 3  # where exact algebra gives the certificate, and where it takes a search
    SHARE, SECONDS = 0.5, 5.0  # of the time that is left, and at most, for a level; its proof does not rest on this
    EVIDENCE_SECONDS = 15.0  # for the certificate of a level that exact algebra has already proved
