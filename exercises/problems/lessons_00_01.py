"""Pencil problems for lessons 0 and 1: complex numbers, and the DFT and its inverse."""

from dftlib.problems import Problem, RandomNumbers, Vector, kind, tex, tex_sum


@kind("A 4-point DFT by hand", lesson="1", book=["2.1", "2.1.1"])
def four_point_dft(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(4)]
    a, b, c, d = x
    if a == c or b == d:  # a part of X[1] would be 0, and a wrong sign would not show
        return None
    X = [a + b + c + d, (a - c) - 1j * (b - d), a - b + c - d, (a - c) + 1j * (b - d)]
    return Problem(
        question=rf"""
            Find the DFT $X[0], X[1], X[2], X[3]$ of the signal $x = {tex(x)}$.
            Use the course's definition, which has no scaling.
        """,
        answer=Vector(X),
        steps={
            "Write out the definition for N = 4.": r"""
                Here $W_4 = e^{-j2\pi/4} = -j$, so

                $$X[k] = x[0] + (-j)^k\,x[1] + (-j)^{2k}\,x[2] + (-j)^{3k}\,x[3].$$

                The powers of $-j$ are $1, -j, -1, j$, and then they repeat.
            """,
            "Find the two bins whose factors are real.": rf"""
                For $k = 0$ every factor is 1. For $k = 2$ the factors are $1, -1, 1, -1$.

                $$X[0] = {tex_sum(x)} = {tex(X[0])}$$

                $$X[2] = {tex_sum([a, -b, c, -d])} = {tex(X[2])}$$
            """,
            "Find the two complex bins.": rf"""
                For $k = 1$ the factors are $1, -j, -1, j$. For $k = 3$ they are $1, j, -1, -j$.

                $$X[1] = {tex_sum([a, -1j * b, -c, 1j * d])} = {tex(X[1])}$$

                $$X[3] = {tex_sum([a, 1j * b, -c, -1j * d])} = {tex(X[3])}$$

                As a check, $X[3]$ is the conjugate of $X[1]$, as it must be for a real signal.
            """,
        },
        slips={
            "Your $X[1]$ and $X[3]$ have changed places. That comes from a plus sign in the "
            "exponent: $W_4$ is $-j$, not $j$.": [X[0], X[3], X[2], X[1]],
            "You have divided by $N$. That belongs to the inverse DFT.": [each / 4 for each in X],
            r"You have divided by $\sqrt N$, which gives the unitary DFT.": [v / 2 for v in X],
        },
        given={"x": x},
    )
