"""XPP files are read as XPPAUT reads them, or refused by their line."""

import random
import shutil
import subprocess

import numpy
import pytest

from sage_qebounds import PolynomialSystem as System

READ = {
    "par a=1,w=2\ns(t)=a*sin(w*t)\nx'=s(t)+s(2*t)-x": "x' = sin(2t) + sin(4t) - x",
    "% a comment, with a=2\nx'=1-x": "x' = 1 - x",
    "%[1..2]\nx[j]'=[j]-y[j]\ny[j]'=x[j]\n%\nz'=7": "x1' = 1 - y1; y1' = x1; x2' = 2 - y2; y2' = x2; z' = 7",
    "u[1]'=1-u[01]": "u1' = 1 - u1",
    "x2'=1\nx4'=2\ny[1..2]'=x[j*2]": "x2' = 1; x4' = 2; y1' = x2; y2' = x4",
    "par k[1]=3\nx'=k1": "x' = 3",
    "par k[1..2]=[j]\nx'=k2-k1*x": "x' = 2 - x",
    "param v(0)=-70, a=2\nv'=a-v": "v' = 2 - v",
    "x'=sum(0,3)of(i'^2)*2+sum(3,1)of(1)": "x' = 28",
    "par n=2.7\nx'=sum(0,n-1)of(x+i')": "x' = 2x + 1",
    "par a1=1,a2=5\nx[1..2]'=sum(0,1)of(shift(a1,i')*shift(x1,i'))+[j]": "x1' = x1 + 5x2 + 1; x2' = x1 + 5x2 + 2",
    "par n=2\nx'=1-x^(n+1)": "x' = 1 - x^3",
    "par n=2\nf(u,n)=u^n\nx'=1-f(x,3)-x^n": "x' = 1 - x^3 - x^2",
    "x'=1\nb (x'-1)": "x' = 1",
    "x'=1\ndone here\ny'=2": "x' = 1",
    "par a=1\\\n b=2\nx'=a+\\ dropped\nb": "x' = 3",
    "x'=a\nb=3\na=b+1": "x' = 4",
    "# a comment \\\n# and another\nx'=1": "x' = 1",
    "par a_1=2,a1=3\nx'=a_1-a1*x": "x' = 2 - 3x",
}


def as_file(text, folder):
    (folder / "model.ode").write_text(f"@ total=0.05,dt=0.0005,meth=rk4,bound=1e9\n{text}\ndone\n")
    return folder / "model.ode"


@pytest.mark.parametrize("text", READ)
def test_what_is_read(text, tmp_path):
    assert System(as_file(text, tmp_path)) == System(READ[text])


def random_file(seed):
    chance = random.Random(seed)

    def formula(names):
        powers = ["", "", "^2", "^n", "^(n-1)", "**2"]
        terms = [
            f"{chance.choice(['0.5', '.2', '1e-1', 'a'])}*{chance.choice(names)}{chance.choice(powers)}" for _ in "ab"
        ]
        return chance.choice("+-").join(terms)

    lines = ["par a=0.3, N=2", f"f(u,a)={formula(['u', 'a'])}", f"q={formula(['x1', 'f(x2,1)'])}", "!c=a/2"]
    lines += [f"x[1..2]'={formula(['x[j]', 'q', 'c'])}+[j]/4", f"dy/dt=sum(0,1)of({formula(['y', 'shift(x1,i)'])})"]
    return "\n".join(lines).replace(",i)", ",i')")


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
@pytest.mark.parametrize("text", [*READ, *map(random_file, range(10))], ids=range(len(READ) + 10))
def test_against_xppaut(text, tmp_path):
    system = System(as_file(text, tmp_path))
    options = {"cwd": tmp_path, "stdin": subprocess.DEVNULL, "capture_output": True, "timeout": 60}
    subprocess.run(["xppaut", "model.ode", "-silent"], **options)
    theirs = numpy.loadtxt(tmp_path / "output.dat")[:, 1:]
    assert numpy.allclose(system.trajectory(theirs[0], 0.05, 2)[-1], theirs[-1], rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("y[2..1]'=-y[j]", 2, "must rise"),
        ("x[1..2]'=x[2*j-1]", 2, "misread"),
        ("x[1..2]'=x[J]", 2, "misread"),
        ("x'=x[j]", 2, "no range"),
        ("x'=a\n!a=x+1", 3, "only once"),
        ("par a=1,b=2,ab=3\nx'=a b", 3, "drops spaces"),
        ("%[1..2]\nx[j]'=1", 2, "no end"),
        ("x'=sum(0,x)of(1)", 2, "must be a number"),
        ("x'=sum(0,999999)of(x)", 2, "limit"),
        ("x'=shift(x,1)", 2, "does not stay"),
        ("q=x<-1\nx'=q", 2, "in brackets"),
    ],
)
def test_what_xpp_would_read_otherwise_is_refused(text, line, cause, tmp_path):
    with pytest.raises(ValueError, match=f"line {line}, .*{cause}"):
        System(as_file(text, tmp_path))


@pytest.mark.parametrize(
    ("text", "line", "cause", "meant"),
    [
        ("x'=1\n# a comment \\\ny'=2", 3, "next line", "x' = 1; y' = 2"),
        ("x'=1 # with \\alpha\ny'=2", 2, "next line", "x' = 1; y' = 2"),
        ("x'=a\na=b\nb=x", 3, "defined below", "x' = x"),
        ("x'=a\na=f(1)\nf(u)=u+b\nb=x", 3, "defined below", "x' = 1 + x"),
    ],
)
def test_what_the_author_plainly_meant_is_read_with_a_warning(text, line, cause, meant, tmp_path):
    with pytest.warns(UserWarning, match=f"line {line}: .*{cause}.*XPP") as caught:
        assert System(as_file(text, tmp_path)) == System(meant)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore:line")
def test_a_circle_of_definitions_is_an_error(tmp_path):
    with pytest.raises(ValueError, match="itself|each other|circle"):
        System(as_file("x'=a\na=b+1\nb=a*x", tmp_path))


@pytest.mark.parametrize(("value", "ours", "theirs"), [("8/3", "8/3", "8"), ("10^-3", "1/1000", "10")])
def test_a_value_that_xpp_cuts_short(value, ours, theirs):
    with pytest.warns(UserWarning, match=f"line 1: .* XPP reads {theirs};") as caught:
        assert System(f"par b={value}, unused=1/2\nx'=b") == System(f"x' = {ours}")
    assert [warning.filename for warning in caught] == [__file__]


def test_what_shapes_the_equations_cannot_be_an_input():
    with pytest.raises(ValueError, match="cannot be an input"):
        System("par n=2\nx'=sum(0,n)of(1)-x", inputs={"n": (1, 3)})
