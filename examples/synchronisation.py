"""Two coupled Lorenz systems synchronise. The first has the states x1, x2, x3, and the second y1, y2, y3."""

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem

FIRST = "x2' = 28 x1 - x2 - x1 x3; x3' = x1 x2 - 8/3 x3"

print("1. The second is driven by x1.")
driven = PolynomialSystem(f"x1' = 10 (x2 - x1); {FIRST}; y2' = 28 x1 - y2 - x1 y3; y3' = x1 y2 - 8/3 y3")
distance = LyapunovBoundProblem(driven, "(x2 - y2)^2 + (x3 - y3)^2").bound()
print(f"The squared distance falls to {distance.level()}, at the rate {distance.rate()}.")

print("\n2. Only x1 and y1 are coupled, both ways and with any strength k >= 0.")
pair = PolynomialSystem(
    f"x1' = 10 (x2 - x1) + k (y1 - x1); {FIRST}; "
    "y1' = 10 (y2 - y1) + k (x1 - y1); y2' = 28 y1 - y2 - y1 y3; y3' = y1 y2 - 8/3 y3",
    assume="k >= 0",
)
spheres = LyapunovBoundProblem(pair, "x1^2 + x2^2 + (x3 - 38)^2 + y1^2 + y2^2 + (y3 - 38)^2").bound()
print(f"All solutions exist, and end up in one ball: {spheres.is_compact()}, of radius {spheres.radius().n(digits=4)}.")
cylinder = LyapunovBoundProblem(pair, "x2^2 + (x3 - 28)^2").bound()
print(f"The coupling leaves the cylinder as it is, of radius {cylinder.radius().n(digits=4)}.")

# From some time on, the states keep these ranges. So the differences e = x - y solve a linear system with inputs.
print("\nThe differences then obey:")
errors = PolynomialSystem(
    "e1' = 10 (e2 - e1) - 2 k e1; e2' = (28 - x3) e1 - e2 - y1 e3; e3' = x2 e1 + y1 e2 - 8/3 e3",
    inputs={"x2": (-29, 29), "x3": (-1, 57), "y1": (-56, 56)},
)
synchrony = errors.converges_to((0, 0, 0), V="17/5 e1^2 + e2^2 + e3^2")
print(synchrony)
print(f"The certificate is verified for k = 153: {synchrony.subs(k=153).certificate().verify()}")
