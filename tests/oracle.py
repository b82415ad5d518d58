"""The chain for one data set, written plainly with SciPy and sharing no code with the package.

It is slow on purpose: scalar root finding, numerical derivatives, and nested reweighting.
"""

import numpy as np
from scipy.optimize import brentq, fsolve, least_squares


def root(function, high=60.0):
    return brentq(function, 1e-14, high, xtol=1e-15, rtol=1e-14)


def caught(f, m):
    return f / (f + m) * -np.expm1(-f - m)


def left_per_catch(f, m):
    return np.exp(-f - m) / caught(f, m)


def separable_selectivity(catch, m, reference, terminal_f, last):
    years, ages = catch.shape
    free = [age for age in range(ages - 1) if age != reference]

    def effects(x):
        selectivity = np.ones(ages)
        selectivity[free], selectivity[-1] = np.exp(x[years - 1 :]), last
        return np.append(np.exp(x[: years - 1]), terminal_f), selectivity

    def sums(x):
        f = np.outer(*effects(x))
        h = caught(f, m)
        expected = h[1:, 1:] * np.exp(-f - m)[:-1, :-1] / h[:-1, :-1]
        residual = np.log(catch[1:, 1:] / catch[:-1, :-1] / expected)
        return np.append(residual.sum(axis=1), residual.sum(axis=0)[free])

    start = np.append(np.full(years - 1, np.log(terminal_f)), np.zeros(len(free)))
    return effects(fsolve(sums, start, xtol=1e-12, full_output=True)[0])[1]


class Oracle:
    """`data` has (year, age) arrays catch, bycatch, m and weight, and `indices` by series name."""

    def __init__(self, scenario, catch, bycatch, m, weight, indices):
        self.scenario, self.settings, self.stock = (
            scenario,
            scenario.assessment,
            scenario.stock.data,
        )
        self.catch, self.bycatch, self.m, self.weight = catch + bycatch, bycatch, m, weight
        self.indices = indices
        self.ages = list(self.stock.ages)
        self.oldest = len(self.ages) - 1 - self.stock.plus_group
        self.selectivity = self.settings.selectivity
        if separable := self.settings.separable:
            window = (slice(-(separable.years or 0), None), slice(self.oldest + 1))
            reference = self.ages.index(separable.reference_age)
            self.selectivity = np.ones(len(self.ages))
            self.selectivity[:reference] = separable_selectivity(
                self.catch[window],
                m[window],
                reference,
                separable.terminal_f,
                separable.last_age_selectivity,
            )[:reference]

    def last_f(self, free):
        given = dict(zip(self.settings.estimate_ages, free, strict=False))
        f = np.full(len(self.ages), given[max(given)])
        if self.selectivity is not None:
            s = dict(zip(self.ages, self.selectivity, strict=True))
            top = max(s[age] for age in given)
            full = [given[age] / top for age in given if s[age] == top]
            if self.settings.separable:
                full = [given[self.settings.separable.reference_age]]
            f = np.mean(full) * np.array(self.selectivity)
        given |= {tie.age: tie.ratio * given[tie.to] for tie in self.settings.tie}
        for age, value in given.items():
            f[self.ages.index(age)] = value
        if self.stock.plus_group and not isinstance(self.settings.selectivity, tuple):
            f[-1] = given.get(self.ages[-1], self.settings.plus_group.ratio * f[-2])
        return f

    def oldest_f(self, f, n, m):
        rule = self.settings.oldest_age
        first, last = (rule and rule.ages) or (self.ages[self.oldest - 1],) * 2
        ages = slice(self.ages.index(first), self.ages.index(last) + 1)
        f, n, m = f[ages], n[ages], m[ages]
        means = {
            "plain": f.mean(),
            "abundance": np.average(f, weights=n),
            "heincke": np.log((n * np.exp(-m)).sum() / (n * np.exp(-f - m)).sum()),
        }
        return rule.ratio * means[rule.mean] if rule else means["plain"]

    def vpa(self, last_f, recruits=np.nan):
        catch, m, oldest, settings = self.catch, self.m, self.oldest, self.settings
        plus, ratio = self.stock.plus_group, settings.plus_group.ratio
        forward = settings.plus_group.method == "forward"
        pooled = plus and not settings.oldest_age and not forward
        years = len(catch)
        f, n = np.ones((2, years + 1, len(self.ages)))
        for y in reversed(range(years)):
            if y == years - 1:
                f[y] = last_f
            else:
                for a in range(oldest):
                    c, ma, left = catch[y, a], m[y, a], n[y + 1, a + 1]
                    f[y, a] = root(
                        lambda x, c=c, ma=ma, left=left: c * left_per_catch(x, ma) - left
                    )
            n[y] = catch[y] / caught(f[y], m[y])
            if pooled and y < years - 1:
                both = np.array([1, ratio])
                f[y, -2:] = both * root(
                    lambda x, y=y, both=both: (
                        catch[y, -2:] @ left_per_catch(x * both, m[y, -2:]) - n[y + 1, -1]
                    )
                )
            elif not pooled:
                ruled = settings.oldest_age and settings.oldest_age.last_year
                if y < years - 1 or (ruled and self.ages[oldest] not in settings.estimate_ages):
                    f[y, oldest] = self.oldest_f(f[y], n[y], m[y])
                if plus:
                    f[y, -1] = ratio * f[y, oldest]
            n[y] = catch[y] / caught(f[y], m[y])
        for y in range(1, years if forward else 0):
            n[y, -1] = n[y - 1, -2:] @ np.exp(-f[y - 1, -2:] - m[y - 1, -2:])
            f[y, -1] = root(lambda x, y=y: n[y, -1] * caught(x, m[y, -1]) - catch[y, -1])
        n[-1], f[-1] = self.step(n[-2], f[-2] + m[-1], recruits), f[-2]
        return n, f

    def step(self, n, z, recruits):
        alive = n * np.exp(-z)
        following = np.append(recruits, alive[:-1])
        following[-1] += alive[-1] * self.stock.plus_group
        return following

    def measured(self, series, n, f):
        index, stock = self.scenario.index[series.index], self.stock
        rows = series.years - stock.years[0]
        cells = (np.minimum(rows, len(self.catch) - 1), series.columns)
        n, f, m = n[rows, series.columns], f[rows, series.columns], self.m[cells]
        if index.timing == "mean":
            n = n * caught(f, m) / f
        elif index.timing is None:
            n = n * np.exp(-stock.f_before_spawning[cells] * f - stock.m_before_spawning[cells] * m)
        else:
            n = n * np.exp(-index.timing * (f + m))
        if index.units != "numbers":
            n = n * self.weight[cells] * (stock.maturity[cells] if index.units == "ssb" else 1)
        if index.selectivity is not None:
            n = n * index.selectivity
        if index.partial_catch is not None:
            partial = f * index.partial_catch.values[cells] / (stock.catch + stock.bycatch)[cells]
            if index.pool_partial_catch:
                partial = partial[rows < len(self.catch)].sum(axis=0, keepdims=True)
            n = n * partial / partial.max(axis=1, keepdims=True)
        return n.sum(axis=1)

    def residuals(self, n, f):
        found = []
        for series in self.scenario.series:
            values, u = self.indices[series.name], self.measured(series, n, f)
            w = series.weights if self.settings.weighting == "given" else np.ones(len(u))
            if self.settings.residuals == "log":
                gap = np.log(values / u)
                weighted = self.settings.catchability == "weighted"
                found.append(w**0.5 * (gap - np.average(gap, weights=w if weighted else None)))
            else:
                values = values / values.mean()
                found.append(w**0.5 * (values - u * (w * values @ u) / (w * u @ u)))
        return found

    def solve(self, x):
        recruits = np.exp(x[-1]) if self.settings.estimate_next_recruits else np.nan
        return self.vpa(self.last_f(np.exp(x)), recruits)

    def search(self, residuals, start):
        return least_squares(residuals, start, "3-point", xtol=1e-11, ftol=1e-15, gtol=1e-15).x

    def fit(self, start):
        def weighted(weights, start):
            def residuals(x):
                found = self.residuals(*self.solve(x))
                return np.concatenate([w**0.5 * r for w, r in zip(weights, found, strict=True)])

            return self.search(residuals, start)

        def variances(x):
            return np.array([r @ r / (len(r) - 1) for r in self.residuals(*self.solve(x))])

        x = weighted(np.ones(len(self.indices)), start)
        if self.settings.weighting == "iterative":
            floor = np.median(variances(x)) / 20
            for _ in range(200):
                previous, x = x, weighted(1 / np.maximum(variances(x), floor), x)
                if np.abs(x - previous).max() < 1e-8:
                    break
        if self.settings.weighting == "alone":
            errors = []
            for row in range(len(self.indices)):

                def alone(level, row=row):
                    pattern = self.selectivity / np.max(self.selectivity)
                    return self.residuals(*self.vpa(np.exp(level) * pattern))[row]

                left = alone(self.search(alone, [x.max()]))
                errors.append(left @ left / (len(left) - 2))
            x = weighted(1 / np.maximum(errors, np.median(errors) / 20), x)
        return self.solve(x)

    def abc(self, n, f):
        """F30%SPR, and two years of projection with geometric mean recruitment."""
        stock, m, weight = self.stock, self.m[-1], self.weight[-1]
        recent = slice(-self.scenario.advice.selectivity_years, None)
        held = (f[:-1] * self.bycatch / self.catch)[recent].mean(axis=0)
        current = f[:-1][recent].mean(axis=0) - held
        selectivity = current / current.max()

        def spawners(f):
            alive = np.append(1, np.exp(-np.cumsum(f + m))[:-1])
            alive[-1] /= -np.expm1(-f[-1] - m[-1]) if stock.plus_group else 1
            before = stock.f_before_spawning[-1] * f + stock.m_before_spawning[-1] * m
            return alive * np.exp(-before) @ (weight * stock.maturity[-1])

        target = selectivity * root(
            lambda x: spawners(held + x * selectivity) / spawners(0 * m) - 0.3
        )
        recruits = np.exp(np.log(n[:-1, 0]).mean())
        numbers = self.step(np.nan_to_num(n[-1], nan=recruits), held + current + m, recruits)
        return stock.tonnes * numbers * caught(target, m + held) @ weight
