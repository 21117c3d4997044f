"""AUTO-07p, as a route to bifurcations that shares nothing with ours. It follows the branches through one start."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import sympy

from sage_qebounds.symbolic.elementary import from_expression

OBJECTS = sorted(Path("/usr/lib/auto-07p/lib").glob("*.o"))
IS_PRESENT = bool(OBJECTS and shutil.which("gfortran"))
KINDS = {1: "branch", 2: "fold", 3: "hopf"}
SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
{}
end subroutine
"""
UNUSED = "".join(f"subroutine {name}\nend subroutine\n" for name in ("stpnt", "bcnd", "icnd", "fopt", "pvls"))
CONSTANTS = """NDIM={size}, IPS=1, IRS=0, ILP=1, ICP=[1], ISP=2, ISW=1, IAD=3, JAC=0, IID=0, MXBF=-10
NMX=4000, NPR=4000, ITMX=20, ITNW=8, NWTN=5, EPSL=1e-9, EPSU=1e-9, EPSS=1e-7
RL0={low!r}, RL1={high!r}, DS={first!r}, DSMIN=1e-9, DSMAX={longest!r}
PAR={{1: {value!r}}}, U={start!r}
"""


def _source(system, parameter, unit):
    names = {str(x): f"u({k})" for k, x in enumerate(system.states(), 1)}
    names[parameter] = f"({unit:.17e} * par(1))".replace("e", "d")
    rights = [sympy.nfloat(from_expression(right)._sympy_(), 17) for right in system._vector_field.plain_rights]
    rights = [right.xreplace({x: sympy.Symbol(names[str(x)]) for x in right.free_symbols}) for right in rights]
    code = (sympy.fcode(x, standard=95, source_format="free", name_mangling=False) for x in rights)
    return SOURCE.format("\n".join(f"f({k}) = {text}" for k, text in enumerate(code, 1))) + UNUSED


def _run(folder, *command):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=60, stdin=subprocess.DEVNULL)


def _points(table):
    """Each row has the branch, the step, the type and the label; then the parameter, a norm and the first states."""
    for row in map(str.split, table.splitlines()):
        if row and row[0] != "0" and int(row[2]) > 0 and int(row[2]) % 10 in KINDS:
            yield KINDS[int(row[2]) % 10], float(row[4]), list(map(float, row[6:]))


def by_auto(system, parameter, interval, value, start):
    """The kind, value and state of each point that it finds, in both directions and on the branches that cross."""
    low, high = map(float, interval)
    size = max(1, *map(abs, map(float, start)))
    unit, longest = (high - low) / size, size / 100  # so that a step is as short in the parameter as in the states
    given = {"size": len(start), "low": low / unit, "high": high / unit, "value": float(value) / unit}
    given |= {"longest": longest, "start": dict(enumerate(map(float, start), 1))}
    found = []
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "model.f90").write_text(_source(system, parameter, unit))
        _run(name, "gfortran", "-O2", "-fopenmp", "-ffree-line-length-none", "model.f90", *OBJECTS, "-o", "model")
        for side in (1, -1):
            (Path(name) / "fort.2").write_text(CONSTANTS.format(first=side * longest / 20, **given))
            _run(name, "./model")
            found += _points((Path(name) / "fort.7").read_text())
    return [(kind, x * unit, state) for kind, x, state in found if low + 1e-6 * unit < x * unit < high - 1e-6 * unit]
