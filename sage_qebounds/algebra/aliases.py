"""Names for Sage's types, which carry no annotations of their own."""

from typing import Any, TypeAlias

Ring: TypeAlias = Any  # a multivariate polynomial ring over QQ
Polynomial: TypeAlias = Any  # an element of such a ring
Univariate: TypeAlias = Any  # an element of QQ[t]
Rational: TypeAlias = Any
Number: TypeAlias = Any  # an element of QQ or AA
Symbolic: TypeAlias = Any  # an element of SR
Matrix: TypeAlias = Any
Vector: TypeAlias = Any
Array: TypeAlias = Any  # a NumPy array of floats
Graphics: TypeAlias = Any
Sparse: TypeAlias = Any  # a SciPy sparse matrix
Exponents: TypeAlias = Any  # of a monomial, as an ETuple
Coefficient: TypeAlias = Any  # a rational, or a polynomial or fraction in the parameters
