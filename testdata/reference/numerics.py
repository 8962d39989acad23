"""Writes stable.csv and posterior-far.csv with mpmath, by methods that the Go code does not use.

Run it in this folder: python3 numerics.py
"""

from pathlib import Path
from typing import Any

import mpmath as mp  # type: ignore

Real = Any  # an mpmath number

mp.mp.dps = 30


def stable_survival_and_density(tail: Real, x: Real) -> tuple[Real, Real]:
    """Zolotarev's integral, in Nolan's (1997) form."""
    if tail == 1:
        return mp.acot(x) / mp.pi if x else mp.mpf(0.5), 1 / (mp.pi * (1 + x * x))
    if x == 0:
        return mp.mpf(0.5), mp.gamma(1 + 1 / tail) / mp.pi

    def g(a: Real) -> Real:
        ratio = x * abs(mp.cos(a)) / mp.sin(tail * a)
        return min(ratio ** (tail / (tail - 1)) * mp.cos((tail - 1) * a) / abs(mp.cos(a)), 1000)

    low, high = mp.mpf(0), mp.pi / 2
    for _ in range(90):
        peak = (low + high) / 2
        low, high = (peak, high) if (g(peak) > 1) == (tail > 1) else (low, peak)
    width = min(peak, mp.pi / 2 - peak)
    cuts = [peak + side * width * mp.mpf(4) ** i for side in (-1, 1) for i in range(-5, 12)]
    cuts = sorted([0, peak, mp.pi / 2] + [c for c in cuts if 0 < c < mp.pi / 2])
    survival = mp.quad(lambda a: mp.exp(-g(a)) if tail > 1 else -mp.expm1(-g(a)), cuts) / mp.pi
    return survival, mp.quad(lambda a: g(a) * mp.exp(-g(a)), cuts) * tail / (mp.pi * abs(tail - 1) * x)


def stable_shortfall(tail: Real, x: Real) -> Real:
    """E[max(X - x, 0)], from the convergent power series."""
    with mp.workdps(400):
        total, k, term = mp.gamma(1 - 1 / tail) / mp.pi - x / 2, 0, 1
        while abs(term) > 1e-40:
            term = (-1) ** k * mp.gamma((2 * k + 1) / tail) * x ** (2 * k + 2) / mp.factorial(2 * k + 2)
            total, k = total + term / (mp.pi * tail), k + 1
        return total


def posterior(k: Real, cutoff: Real, prob_buy: Real, t: int, buys: int) -> tuple[Real, Real]:
    """Quadrature in log v, which has no singularity at 0."""

    def moments(n: int) -> list[Real]:
        def log_height(u: Real) -> Real:
            v = mp.exp(u)
            return k * u + n * mp.log1p(v) + (t - n) * mp.log(abs(1 - v))

        top = mp.log(cutoff)
        low, high = mp.mpf(-60), top
        for _ in range(200):
            a, b = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (a, high) if log_height(a) < log_height(b) else (low, b)
        cuts = [low + side * mp.mpf(2) ** i for side in (-1, 1) for i in range(-18, 16)]
        cuts = sorted([top] + [c for c in [*cuts, low] if c < top])
        peak = log_height(low)
        return [mp.exp(peak) * mp.quad(lambda u, j=j: mp.exp(log_height(u) - peak + j * u), cuts) for j in (0, 1)]

    (a, rate_a), (b, rate_b) = moments(buys), moments(t - buys)
    total = prob_buy * a + (1 - prob_buy) * b
    return (prob_buy * a - (1 - prob_buy) * b) / total, (prob_buy * rate_a + (1 - prob_buy) * rate_b) / total


def main() -> None:
    rows = ["tail,x,density,survival,mean_excess"]
    for tail_text in ["0.5", "0.8", "0.99", "1", "1.01", "1.5", "1.9", "1.999"]:
        for x_text in ["0", "0.003", "0.4", "1.7", "7", "15.5", "16.5", "3000"]:
            tail, x = mp.mpf(tail_text), mp.mpf(x_text)
            survival, density = stable_survival_and_density(tail, x)
            converges = tail > 1 and (x < 0.5 or (tail >= 1.5 and x < 17))
            excess = mp.nstr(stable_shortfall(tail, x) / survival, 14) if converges else ""
            rows.append(f"{tail_text},{x_text},{mp.nstr(density, 14)},{mp.nstr(survival, 14)},{excess}")
    Path("stable.csv").write_text("\n".join(rows) + "\n")

    rows = ["prior,k,cutoff,prob_buy,t,buys,expected_g,expected_rate"]
    priors = [("cutoff", "1", "0.3"), ("cutoff", "1", "0.002"), ("power", "0.01", "1"), ("power", "300", "1")]
    flows = [
        ("0.5", 100000, 52500),
        ("0.5", 100000, 35100),
        ("0.2", 100000, 90000),
        ("1e-12", 10000, 5360),
        ("1", 10000, 3000),
    ]
    for name, k, cutoff in priors:
        for prob_buy, t, buys in flows:
            side, rate = posterior(mp.mpf(k), mp.mpf(cutoff), mp.mpf(prob_buy), t, buys)
            rows.append(f"{name},{k},{cutoff},{prob_buy},{t},{buys},{mp.nstr(side, 14)},{mp.nstr(rate, 14)}")
    Path("posterior-far.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
