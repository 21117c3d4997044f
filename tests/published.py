"""Published systems for the search. Equations and points: the dysts catalogue 0.96 (William Gilpin, MIT licence)."""

from functools import cache

from sage_qebounds import PolynomialSystem, systems

WITH_ELLIPSOID = {
    "Lorenz84": (
        [
            "-33*x1/25 - x2**2 - x3**2 + 15939/2500",
            "x1*x2 - 791*x1*x3/100 - x2 + 2097/500",
            "791*x1*x2/100 + x1*x3 - x3",
        ],
        [1.9265, -0.134, -1.7215],
    ),
    "LorenzStenflo": (
        ["-2*x1 + 2*x2 + 3*x4/2", "-x1*x3 + 26*x1 - x2", "x1*x2 - 7*x3/10", "-x1 - 2*x4"],
        [4.2334, 9.0897, 21.8666, -1.4081],
    ),
    "Finance": (["x1*x2 + 4999*x1/1000 + x3", "-x1**2 - x2/5", "-x1 - 11*x3/10"], [-0.5166, -3.9569, 0.0013]),
    "HyperLorenz": (
        ["-10*x1 + 10*x2 + x4", "-x1*x3 + 28*x1 - x2", "x1*x2 - 2667*x3/1000", "-x1*x3 + 11*x4/10"],
        [-9.1861, -0.6745, 16.4405, -145.0244],
    ),
}
WITHOUT_ELLIPSOID = {
    "Rossler": (["-x2 - x3", "x1 + x2/5", "x1*x3 - 57*x3/10 + 1/5"], [6.5134, 0.4772, 0.3416]),
    "Chen": (["-35*x1 + 35*x2", "-x1*x3 - 7*x1 + 28*x2", "x1*x2 - 3*x3"], [3.269, 5.299, 19.4353]),
    "SprottB": (["x2*x3", "x1 - x2", "-x1*x2 + 1"], [1.6878, 1.4848, -0.5371]),
    "NoseHoover": (["x2", "-x1 + x2*x3", "3/2 - x2**2"], [-1.9759, 0.2465, 0.7902]),
}


def published(name):
    """The system, and a point on its attractor."""
    field, point = (WITH_ELLIPSOID | WITHOUT_ELLIPSOID)[name]
    return PolynomialSystem(field, states=[f"x{k + 1}" for k in range(len(field))]), point


# With the degree at which a floating-point program found a trapping region.
TRAPPED = {
    "Chen": (["-35*x1 + 35*x2", "-x1*x3 - 7*x1 + 28*x2", "x1*x2 - 3*x3"], [3.269, 5.299, 19.4353], 6),
    "Aizawa": (
        [
            "x1*x3 - 7*x1/10 - 7*x2/2",
            "7*x1/2 + x2*x3 - 7*x2/10",
            "x1**3*x3/10 - x1**2*x3/4 - x1**2 - x2**2*x3/4 - x2**2 - x3**3/3 + 19*x3/20 + 3/5",
        ],
        [-0.7845, -0.6289, -0.1762],
        4,
    ),
    "Rucklidge": (["-2*x1 - x2*x3 + 67*x2/10", "x1", "x2**2 - x3"], [1.9257, 3.1924, 5.783], 4),
    "ShimizuMorioka": (["x2", "-x1*x3 + x1 - 17*x2/20", "x1**2 - x3/2"], [0.0168, 0.0349, 0.3535], 4),
    "Arneodo": (["x2", "x3", "-x1**3 + 11*x1/2 - 9*x2/2 - x3"], [-2.7516, 0.1908, 3.4704], 6),
    "SprottG": (["2*x1/5 + x3", "x1*x3 - x2", "-x1 + x2"], [-0.7718, -0.7476, 1.3073], 8),
    "Halvorsen": (
        ["-7*x1/5 - x2**2 - 4*x2 - 4*x3", "-4*x1 - 7*x2/5 - x3**2 - 4*x3", "-x1**2 - 4*x1 - 4*x2 - 7*x3/5"],
        [-8.6807, -2.4741, 0.0708],
        10,
    ),
    "MooreSpiegel": (["x2", "10*x3", "-x1**2*x2 - 4*x1 + 9*x2 - x3"], [-3.4733, 19.667, -3.8262], 10),
}
# A saddle next to this attractor has an unstable manifold that escapes.
SPROTT_Q = ["-x3", "x1 - x2", "31*x1/10 + x2**2 + x3/2"], [2.9781, -0.0653, -2.8031]

# Equations, a start, and the most that the area of a set around a cycle should be.
BEYOND_SQUARES = {
    "Rössler": ("x' = -y - z; y' = x + y/5; z' = 1/5 + z(x - 5.7)", (6.51, 0.48, 0.34), None),
    "Morris-Lecar": (
        "20v' = 100 - 2(v + 60) - 8w(v + 84) - 2.2(1 + tanh((v + 1.2)/18))(v - 120);"
        "w' = 0.04((1 + tanh((v - 2)/30))/2 - w) cosh((v - 2)/60)",
        (-20, 0.1),
        1.15 * 24.294,
    ),
    "Stirred reactor": (
        "c' = 1 - c - 7.2e10 exp(-8750/T) c; T' = 350 - T + 209.2*7.2e10 exp(-8750/T) c + 2.092(305 - T)",
        (0.1, 380),
        1.5 * 3.3936,
    ),
    "Sel'kov": ("x' = -x + 0.08y + x^2 y; y' = 0.6 - 0.08y - x^2 y", (1, 1), 1.5 * 1.4978),
    "Repressilator": ("x' = 10/(1 + z^4) - x; y' = 10/(1 + x^4) - y; z' = 10/(1 + y^4) - z", (1, 2, 3), None),
    "Goodwin": ("x' = 1/(1 + z^10) - x/10; y' = x - y/10; z' = y - z/10", (0.1, 0.2, 2), None),
    "Food chain": (
        "x' = x(1 - x) - 5x y/(1 + 3x); y' = 5x y/(1 + 3x) - 0.1 y z/(1 + 2y) - 0.4y; z' = 0.1 y z/(1 + 2y) - 0.01z",
        (0.76, 0.15, 10),
        None,
    ),
}


def peaks():
    """A system, a quantity, a start, and the greatest value of the quantity from there in floating point."""
    epidemic = PolynomialSystem("S' = -3 S I; I' = 3 S I - I", assume="S, I >= 0")
    return {
        "Duffing": (PolynomialSystem("x' = y; y' = -x - y/5 - x^3"), "x", (0, 2), 1.3080056),
        "SIR": (epidemic, "I", (0.99, 0.01), 0.3038127),
        "Lorenz": (systems.lorenz(s=10, r=28, b="8/3"), "x3", (10, 10, 0), 49.96464),
        "Transient growth": (PolynomialSystem("x' = -x + 10y; y' = -2y"), "x", "x^2 + y^2 <= 1", 2.55051),
    }


HODGKIN_HUXLEY = """
v' = 10 - 120 m^3 h (v - 50) - 36 n^4 (v + 77) - 0.3(v + 54.4)
m' = 0.1(v + 40)/(1 - exp(-(v + 40)/10)) (1 - m) - 4 exp(-(v + 65)/18) m
h' = 0.07 exp(-(v + 65)/20) (1 - h) - h/(1 + exp(-(v + 35)/10))
n' = 0.01(v + 55)/(1 - exp(-(v + 55)/10)) (1 - n) - 0.125 exp(-(v + 65)/80) n
"""


def ranged():
    """A system, a start or ``None``, and the upper ends that its paper proves by hand."""
    hiv = "T' = L - d T - b T V; I' = b T V - k I; V' = p I - c V", None, "T, I, V >= 0, L, d, b, k, p, c > 0"
    tumour = "x' = b - a x; y' = r y(1 - y/k) - y z - p x y/(a + x); z' = k + m x y/(c + x) - z(r y + d)"
    food = "x' = x(1 - x) - 5x y/(1 + 3x); y' = 5x y/(1 + 3x) - 0.1 y z/(1 + 2y) - 0.4y; z' = 0.1 y z/(1 + 2y) - 0.01z"
    immune = "x' = L - d x - b x v; y' = b x v - a y - p y z; v' = k y - u v; z' = c y z - h z"
    effectors = "E' = s + p E T/(g + T) - m E T - d E; T' = a T(1 - T) - n E T"
    drug = "C' = u - (e + k) C + h P; P' = k C - h P"
    return {
        "Immune response": (
            PolynomialSystem(immune, assume="x, y, v, z >= 0, L, d, b, a, p, k, u, c, h > 0"),
            None,
            ["L/d", "L/min(a, d)", "k*L/(u*min(a, d))", "c*L/(p*min(a, d, h))"],
        ),
        "Effector cells": (
            PolynomialSystem(effectors, assume="E, T >= 0, s, p, g, m, d, a, n > 0"),
            None,
            ["(s + p*(a + d)^2/(4*a*g*n))/d", "1"],
        ),
        "Two compartments": (
            PolynomialSystem(drug, assume="C, P >= 0, u, e, k, h > 0"),
            None,
            ["2*u/e", "(2*k + e)*u/(e*h)"],
        ),
        "Stages": (
            PolynomialSystem("j' = a m - g j - d j; m' = g j - b m^2", assume="j, m >= 0, a, g, d, b > 0"),
            None,
            ["(a + d)^2/(4*b*d)"] * 2,
        ),
        "HIV": (PolynomialSystem(*hiv), None, ["L/d", "L/min(d, k)", "p*L/(c*min(d, k))"]),
        "Tumour": (
            PolynomialSystem(tumour, assume="x, y, z >= 0, a, b, c, d, k, m, p, r > 0"),
            None,
            ["b/a", "k", "k*(1 + m)/d"],
        ),
        "Food chain": (PolynomialSystem(food, assume="x, y, z >= 0"), None, ["1", "49/40", "10201/400"]),
        "Hodgkin-Huxley": (PolynomialSystem(HODGKIN_HUXLEY), (-65, 0.05, 0.6, 0.32), ["50", "1", "1", "1"]),
    }


_SIR = "S' = L - b S I - m S; I' = b S I - (m + g) I; R' = g I - m R"
_SEIR = "S' = m - b S I - m S; E' = b S I - (s + m) E; I' = s E - (g + m) I"
_HIV = "T' = L - d T - b T V; I' = b T V - k I; V' = p I - c V"
_SIRS = "S' = L - b S I - m S + w R; I' = b S I - (m + g) I; R' = g I - (m + w) R"
_SEIRS = "S' = L - b S I - m S + w R; E' = b S I - (s + m) E; I' = s E - (g + m + d) I; R' = g I - (m + w) R"
_IMMUNE = "T' = L - d T - b T V; I' = b T V - k I - q I Z; V' = p I - c V; Z' = r I Z - h Z"
_QUARANTINE = (
    "S' = L - b S I - m S + w R; I' = b S I - (m + q + g + d) I; Q' = q I - (m + e + d) Q; R' = g I + e Q - (m + w) R"
)
_VECTOR = (
    "S' = L - a S V - m S + w R; I' = a S V - (m + g + d) I; R' = g I - (m + w) R; "
    "U' = A - c U I - n U; V' = c U I - n V"
)
_PREY = "x' = r x (1 - x/K) - a x y; y' = e a x y - d y"
_STANDARD = "S' = L - b S I/(S + I + R) - m S; I' = b S I/(S + I + R) - (m + g) I; R' = g I - m R"
# Equations, assumptions, the place of an equilibrium in their list, and the exact condition for convergence to it.
CONVERGENT = {
    "Lorenz": ("x1' = s (x2 - x1); x2' = r x1 - x2 - x1 x3; x3' = x1 x2 - b x3", "s, r, b > 0", 0, "r <= 1"),
    "SIR, disease-free": (_SIR, "S, I, R >= 0, L, b, m, g > 0", 0, "L b <= m (m + g)"),
    "SIR, endemic": (_SIR, "S, R >= 0, I, L, b, m, g > 0", -1, "L b > m (m + g)"),
    "SIR, standard incidence": (_STANDARD, "S, I, R >= 0, S + I + R > 0, L, b, m, g > 0", 0, "b <= m + g"),
    "SEIR, disease-free": (_SEIR, "S, E, I >= 0, m, b, s, g > 0", 0, "b s <= (s + m)(g + m)"),
    "SEIR, endemic": (_SEIR, "S, E, I, m, b, s, g > 0", -1, "b s > (s + m)(g + m)"),
    "SEIRS, disease-free": (_SEIRS, "S, E, I, R >= 0, L, b, m, s, g, d, w > 0", 0, "L b s <= m (s + m)(g + m + d)"),
    "SIQRS, disease-free": (
        _QUARANTINE,
        "S, I, Q, R >= 0, L, b, m, q, g, d, e, w > 0",
        0,
        "L b <= m (m + q + g + d)",
    ),
    "SIRS, endemic": (_SIRS, "S, R >= 0, I, L, b, m, g, w > 0", -1, "L b > m (m + g)"),
    "Host and vector": (
        _VECTOR,
        "S, I, R, U, V >= 0, L, a, m, w, g, d, A, c, n > 0",
        0,
        "A L a c <= m n^2 (m + g + d)",
    ),
    "HIV, immune response": (_IMMUNE, "T, I, V, Z >= 0, L, d, b, k, p, c, q, r, h > 0", 0, "L b p <= c d k"),
    "HIV, infected": (_HIV, "T, I >= 0, V, L, d, b, k, p, c > 0", -1, "L b p > c d k"),
    "Predator and prey": (_PREY, "x, y, r, K, a, e, d > 0", -1, "K a e > d"),
    "Two competitors": ("x' = x(1 - x - a y); y' = r y(1 - y - b x)", "x, y, a, b, r > 0", -1, "a < 1 and b < 1"),
}


@cache
def convergent(name):
    """A system, an equilibrium, and the exact condition under which every solution converges to it."""
    equations, assume, place, condition = CONVERGENT[name]
    system = PolynomialSystem(equations, assume=assume)
    return system, system.equilibria()[place], condition


TUMOUR = "x' = s + 1.131x y/(20.19 + y) - 0.00311x y - 0.3743x; y' = 1.636y(1 - 0.002y) - x y"
# Equations and assumptions of models whose papers find the equilibria by hand.
AT_REST = {
    "SEIR": (_SEIR, "S, E, I >= 0, m, b, s, g > 0"),
    "Virus": (_HIV, "T, I, V >= 0, L, d, b, k, p, c > 0"),
    "Ross and Macdonald": (
        "x' = a b m y(1 - x) - r x; y' = a c x(1 - y) - u y",
        "0 <= x <= 1, 0 <= y <= 1, a, b, c, m, r, u > 0",
    ),
    "Saturated treatment": (
        "S' = 10 - S/10 - b S I/(1 + I/100); I' = b S I/(1 + I/100) - I/5 - 2I/(1 + I)",
        "S, I >= 0, b > 0",
    ),
    "Lorenz": CONVERGENT["Lorenz"][:2],
    "Brusselator": ("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y", "x, y >= 0, a, b > 0"),
    "Rosenzweig and MacArthur": ("x' = x(1 - x/K) - x y/(1 + x); y' = x y/(1 + x) - y/2", "x, y >= 0, K > 0"),
    "Competition": ("x' = x(1 - x - a y); y' = y(1 - y - b x)", "x, y >= 0, a, b > 0"),
    "May and Leonard": (
        "x' = x(1 - x - a y - b z); y' = y(1 - y - a z - b x); z' = z(1 - z - a x - b y)",
        "x, y, z >= 0, 0 < a < 1 < b",
    ),
    "Tumour": (TUMOUR.replace("s +", "0.1181 +"), "x, y >= 0"),
    "Tumour, with its source free": (TUMOUR, "x, y >= 0, s > 0"),
    "Hodgkin-Huxley": (HODGKIN_HUXLEY, "0 <= m <= 1, 0 <= h <= 1, 0 <= n <= 1"),
}
_FORCE = "(ba A + bp P + bi I + bh H)"
TEN_COMPARTMENTS = (
    f"""
    S' = L - {_FORCE} S - (m + v) S + w R
    V' = v S - e {_FORCE} V - m V
    E' = {_FORCE} (S + e V) - (s + q + m) E
    Q' = q E - (k + m) Q
    P' = s E - (a + p + m) P
    A' = a P - (ga + m) A
    I' = p P - (gi + h + d + m) I
    H' = h I + k Q - (gh + u + m) H
    U' = u H - (gu + z + m) U
    R' = ga A + gi I + gh H + gu U - (w + m) R
    """,
    "S, V, E, Q, P, A, I, H, U, R >= 0, L, ba, bp, bi, bh, m, v, w, e, s, q, k, a, p, ga, gi, h, d, gh, u, gu, z > 0",
)


_MORRIS_LECAR, _REACTOR, _FOOD = (BEYOND_SQUARES[name][0] for name in ("Morris-Lecar", "Stirred reactor", "Food chain"))
_TOGGLE = "u' = a/(1 + v^{}) - u; v' = {}/(1 + u^{}) - v"
# Equations, assumptions, the parameter and its interval; then the name and the value of each bifurcation.
BIFURCATING = {
    "Lorenz": (
        "x' = 10(y - x); y' = r x - y - x z; z' = x y - 8/3 z",
        "",
        "r",
        (0, 30),
        [("pitchfork", 1), ("subcritical", 470 / 19), ("subcritical", 470 / 19)],
    ),
    "Rosenzweig and MacArthur": (
        *AT_REST["Rosenzweig and MacArthur"],
        "K",
        (0, 6),
        [("transcritical", 1), ("supercritical", 3)],
    ),
    "Saturated treatment": (
        *AT_REST["Saturated treatment"],
        "b",
        (0, 0.05),
        [("fold", 0.0067937704514), ("transcritical", 0.022)],
    ),
    "Tumour": (TUMOUR, "x, y >= 0, s > 0", "s", (0.01, 1), [("fold", 0.193776823069), ("transcritical", 0.6123548)]),
    "Budworm": (
        "x' = r x(1 - x/10) - x^2/(1 + x^2)",
        "x >= 0",
        "r",
        (0.1, 1),
        [("fold", 0.383970731627), ("fold", 0.559525012446)],
    ),
    "Toggle": (
        _TOGGLE.format(2, 4, 3),
        "u, v >= 0, a > 0",
        "a",
        (0, 10),
        [("fold", 2.39041347705), ("fold", 7.09328549237)],
    ),
    "Gray and Scott": (
        "u' = F(1 - u) - u v^2; v' = u v^2 - (F + 1/20) v",
        "",
        "F",
        (0, 0.3),
        [("fold", 0.019098300563), ("subcritical", 0.025476272475), ("fold", 0.13090169944)],
    ),
    "Pitchfork": ("x' = -x^3 - p x", "", "p", (-1, 1), [("pitchfork", 0)]),
    "FitzHugh and Nagumo": (
        "v' = v - v^3/3 - w + I; w' = 0.08(v + 0.7 - 0.8w)",
        "",
        "I",
        (0, 2),
        [("subcritical", 0.33128133745), ("subcritical", 1.4187186625)],
    ),
    "Repressilator": (
        "x' = a/(1 + z^3) - x; y' = a/(1 + x^3) - y; z' = a/(1 + y^3) - z",
        "x, y, z >= 0, a > 0",
        "a",
        (1, 10),
        [("supercritical", 3.7797631497)],
    ),
    "Goodwin": (
        "x' = 1/(1 + z^10) - d x; y' = x - d y; z' = y - d z",
        "x, y, z >= 0",
        "d",
        (0.1, 1),
        [("supercritical", 0.558394757404)],
    ),
    "Food chain": (_FOOD.replace("3x", "b x"), "x, y, z >= 0, b > 0", "b", (1.5, 3), [("supercritical", 2.1137865206)]),
    "Toggle with a real power": (
        _TOGGLE.format(2.5, 15.6, 1),
        "u, v >= 0, a > 0",
        "a",
        (1, 400),
        [("fold", 28.878219202), ("fold", 179.3579755)],
    ),
    "Morris-Lecar": (
        _MORRIS_LECAR.replace("100", "I"),
        "",
        "I",
        (0, 300),
        [("subcritical", 93.857618374), ("subcritical", 212.0188161)],
    ),
    "Stirred reactor": (
        _REACTOR.replace("305", "u"),
        "c >= 0",
        "u",
        (290, 320),
        [("fold", 298.08057786), ("fold", 303.22910746), ("supercritical", 306.21976802)],
    ),
    "Hodgkin-Huxley": (
        HODGKIN_HUXLEY.replace("10", "I", 1),
        AT_REST["Hodgkin-Huxley"][1],
        "I",
        (0, 200),
        [("subcritical", 9.7793379954), ("supercritical", 154.52633367)],
    ),
}


def bifurcating(name, **options):
    equations, assume, parameter, interval, _ = BIFURCATING[name]
    return PolynomialSystem(equations, assume=assume or ()).bifurcations(parameter, interval, **options)


def at_rest(name):
    equations, assume = AT_REST[name]
    return PolynomialSystem(equations, assume=assume)


# Equations, a start, and the area that the cycle encloses.
CYCLES = {
    "Van der Pol": ("x' = y; y' = (1 - x^2) y - x", (2, 0), 13.72222),
    "Brusselator": ("x' = 1 - 4x + x^2 y; y' = 3x - x^2 y", (1, 1), 5.97246),
    "Sel'kov": (*BEYOND_SQUARES["Sel'kov"][:2], 1.4978),
    "Morris-Lecar": (*BEYOND_SQUARES["Morris-Lecar"][:2], 24.294),
}


_TREATED, _PREY = (AT_REST[name] for name in ("Saturated treatment", "Rosenzweig and MacArthur"))
MAY_LEONARD = "x' = x(1 - x - a y - b z); y' = y(1 - y - a z - b x); z' = z(1 - z - a x - b y)"
# Where LaSalle's principle alone fails: the equations, the region, and the limit if there is just one.
SETTLING = {
    "Toggle switch": ("u' = 1/(1 + v^2) - u; v' = 1/(1 + u^2) - v", "u, v >= 0", (0.6823278, 0.6823278)),
    "Gompertz": ("x' = -x log(x)", "x > 0", (1,)),
    "A bump": ("x' = exp(-x^2) - 1 - x", "", (0,)),
    "A cascade": ("x' = -x + x y; y' = -y", "", (0, 0)),
    "Leslie and Gower": ("x' = x(1 - x) - x y; y' = y(1 - y/x)", "x, y > 0", (0.5, 0.5)),
    "Standard incidence": (
        "S' = 1 - 3S I/(S + I + R) - S; I' = 3S I/(S + I + R) - 2I; R' = I - R",
        "S, R >= 0, I > 0",
        ("2/3", "1/6", "1/6"),
    ),
    "Chemostat": (
        "S' = 1 - S - 2S x/(0.3 + S) - 3S y/(0.8 + S); x' = x(2S/(0.3 + S) - 1); y' = y(3S/(0.8 + S) - 1)",
        "S, y >= 0, x > 0",
        (0.3, 0.7, 0),
    ),
    "Saturated treatment, endemic": (_TREATED[0].replace("b", "0.03"), "S >= 0, I > 0", (11.493, 34.535)),
    "Saturated treatment, b free": (*_TREATED, (100, 0)),
    "Tumour, cured": (TUMOUR.replace("s", "1"), "x, y >= 0", (2.67165, 0)),
    "Tumour, bistable": (TUMOUR.replace("s", "0.1181"), "x, y >= 0", None),
    "Rosenzweig and MacArthur, K free": (*_PREY, None),
    "Pendulum, damping free": ("x'' + c x' + sin(x) = 0", "", None),
}


def settling(name):
    equations, assume, limit = SETTLING[name]
    system = PolynomialSystem(equations, assume=assume or ())
    return system.converges_to(limit) if limit else system.converges()


_VAN_DER_POL, _ROSSLER = "x' = y; y' = {}(1 - x^2) y - x", BEYOND_SQUARES["Rössler"][0]
# The equations, a point near the orbit, its period, and its largest multiplier other than 1 unless that is tiny.
OSCILLATING = {
    "Van der Pol": (_VAN_DER_POL.format(1), (2, 0), 6.6632868593, 0.00086),
    "Van der Pol, m = 5": (_VAN_DER_POL.format(5), (2, 0), 11.6122306677, 0),
    "Van der Pol, m = 20": (_VAN_DER_POL.format(20), (2, 0), 34.6823233117, 0),
    "Lorenz": (BIFURCATING["Lorenz"][0].replace("r x", "28x"), (-13.7636, -19.5788, 27), 1.5586522107, 4.712947),
    "Rössler, 2.2": (_ROSSLER.replace("5.7", "2.2"), (3.8643, 0.4916, 1.7967), 5.7269491065, -0.54426),
    "Rössler": (_ROSSLER, (0, -8.3809, 0.0296), 5.8810884556, -2.403954),
    "Goodwin": (BEYOND_SQUARES["Goodwin"][0], (0.0453, 0.2981, 1.9335), 39.6779141590, 0.620913),
    "Food chain": (_FOOD.replace("3x", "2.2x"), (0.8192, 0.1025, 12.6527), 57.7923028195, -0.066971),
    "Hodgkin-Huxley": (HODGKIN_HUXLEY, (-67.128, 0.039, 0.4177, 0.4292), 14.6383247887, 0.074048),
}
