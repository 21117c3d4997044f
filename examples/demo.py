"""The table of five bounds from the paper, and a Lorenz-Haken bound with every parameter free."""

from sage_qebounds import Bound, LyapunovBoundProblem, systems

LORENZ = systems.lorenz(s=10, r=28, b="8/3")
ELLIPSOIDS = LyapunovBoundProblem(LORENZ, "p1*x1^2 + p*x2^2 + p*(x3 - x30)^2", assume="p1 > 0, p > 0")


def paper_bounds() -> dict[str, Bound]:
    return {
        "V1": ELLIPSOIDS.bound().subs(p1=1, p=1, x30=38),
        "V2": ELLIPSOIDS.subs(p1=1, p=1).optimize(),
        "V3": ELLIPSOIDS.bound().subs(p1=28, p=10, x30=56),
        "V4": ELLIPSOIDS.subs(p1=28, p=10).optimize(),
        "V5": ELLIPSOIDS.bound().subs(p1=1, p=1.62, x30=32.83),
    }


def print_table(bounds: dict[str, Bound]) -> None:
    print("Lorenz system with s = 10, r = 28, b = 8/3; p1*x1^2 + p*x2^2 + p*(x3 - x30)^2 <= c^2\n")
    print(f"{'':18}{'p1':>4}{'p':>10}{'x30':>12}{'c':>14}{'volume':>14}")
    for name, bound in bounds.items():
        p1, p = (float(bound.candidate()[exponents]) for exponents in ((2, 0, 0), (0, 2, 0)))
        x30 = float(bound.values()["x30"])
        print(f"{name:18}{p1:4g}{p:10g}{x30:12.6f}{float(bound.radius()):14.6f}{float(bound.volume()):14.2f}")


if __name__ == "__main__":
    print_table(paper_bounds() | {"V5, least volume": ELLIPSOIDS.subs(p1=1).optimize("volume")})
    print("\nLorenz-Haken system\n")
    print(systems.lorenz_haken(), end="\n\n")
    print(LyapunovBoundProblem(systems.lorenz_haken(), "x1^2 + x2^2 + x3^2 + (x4 - r - s)^2").bound())
