"""The ways in which a question ends without a bound."""


class NoBoundError(ArithmeticError):
    r"""
    It is proved that no level works; the message says why.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "x"}, "x^2").bound()
        Traceback (most recent call last):
        ...
        NoBoundError: no level works: V grows without limit along (x) = (t), where V' >= 0 for all large t
    """


class UndecidedError(RuntimeError):
    r"""
    Time or memory ran out, or a search found nothing. This proves nothing.

    The message is its ``reason``, and then its ``advice`` on what to try, if it has any.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem({"x": "x^3"}).find_bound()
        Traceback (most recent call last):
        ...
        UndecidedError: the search found no compact absorbing set of degree 2...
    """

    def __init__(self, reason: str = "", advice: str = "") -> None:
        super().__init__(f"{reason}; {advice}" if advice else reason)
        self.reason, self.advice = reason, advice


class NoOptimumError(UndecidedError, ValueError):
    r"""
    The problem has no best bound: the infimum is not attained, or the scale of V is free.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "1 - x"}, "p*x^2", assume="p > 0").optimize()
        Traceback (most recent call last):
        ...
        NoOptimumError: the scale of V is left free...
    """


class RejectedProofError(RuntimeError):
    r"""
    The checker has refused a proof that the package made. That is a bug, so nothing is returned.

    It is no :class:`UndecidedError`, so that no loop over problems passes over it.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: issubclass(RejectedProofError, UndecidedError)
        False
    """


class UnstableError(NoBoundError, ValueError):
    r"""
    The equilibrium is proved to be unstable, so no Lyapunov function shows a region of attraction.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem("x' = x - x^3").region_of_attraction([0])
        Traceback (most recent call last):
        ...
        UnstableError: the equilibrium (0) is unstable...
    """
