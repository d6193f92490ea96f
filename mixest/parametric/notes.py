"""What a fit has to say for itself."""

import math
from collections.abc import Iterator
from itertools import combinations, compress

import numpy as np

from mixest._checks import plural
from mixest._typing import Flags
from mixest.base.estimate import Note
from mixest.base.notes import on_convergence, on_rivals, on_size, on_survey_like
from mixest.parametric.data import Rows
from mixest.parametric.degeneracy import OVERSHOOT, Diagnosis
from mixest.parametric.families import describe, order_within
from mixest.parametric.families.links import LOG
from mixest.parametric.layout import Layout
from mixest.parametric.means import Means
from mixest.parametric.membership import Membership
from mixest.parametric.narrowness import Width
from mixest.parametric.problem import Maximum
from mixest.parametric.search import CLOSE, DECISIVE, Found
from mixest.parametric.separation import Separation
from mixest.parametric.specification import ParametricSpecification
from mixest.parametric.standard_units import bulk_spread
from mixest.parametric.ties import Ties

_ROWS_EACH, _LEAST_ROWS, _LEAST_GROUPS = 5, 10, 5
# A coefficient takes part in a separation if it moves a predictor by this share of it.
_INVOLVED = 0.01
# The log-likelihood that a weight and a coefficient gain by chance one time in twenty.
_PRESENT = 3.0
_TWINS, _LITTLE_SEEN = 1e-4, 0.05

_CAUSES = {
    True: "the regressors of the weights assign some observations with certainty",
    False: "in some category a component has only zeros, only successes, only "
    "censored values, or no rows",
}
_AT_BOUND = {
    ("alpha", 0.0): "the counts in it vary no more than a Poisson distribution's",
    ("df", math.inf): "its tails are no heavier than a normal distribution's",
}


def on_climb(end: Maximum, maxiter: int) -> Iterator[Note]:
    if end.converged or end.iterations >= maxiter:
        yield from on_convergence(end.converged, maxiter)
    else:
        yield Note(
            "The optimiser stopped before it converged, because no step gained any "
            "more. The likelihood may have no maximum; try fewer components.",
            "convergence",
        )


def on_components(
    spec: ParametricSpecification, diagnosis: Diagnosis
) -> Iterator[Note]:
    members, spikes = diagnosis.members, {each.component for each in diagnosis.spikes}
    for each in diagnosis.narrow:
        yield from _on_narrow(each, diagnosis)
    if diagnosis.separations:
        yield _on_separation(spec, diagnosis.separations)
    if spec.k == 1:
        return
    for c in sorted(set(range(spec.k)) - spikes):
        least = max(_ROWS_EACH * len(spec.parameters.of_component(c)), _LEAST_ROWS)
        notes = list(on_size(c, members.rows[c], least))
        if spec.data.groups is not None:
            notes += on_size(c, members.units[c], _LEAST_GROUPS, "groups")
        yield from notes[:1]
    yield from _on_twins(members)
    yield from _on_categories(spec, members)


def _on_narrow(width: Width, diagnosis: Diagnosis) -> Iterator[Note]:
    c = width.component
    held = f"{diagnosis.members.rows[c]:,.1f} observations"
    if width.is_spike:
        yield Note(
            f"Component {c} has collapsed: it fits its {held} exactly, or to within "
            "their rounding, so its spread, its standard errors and the log-likelihood "
            "mean little. Look for outliers or bunching at one value, or try fewer "
            'components. For bunching at 0, add "zero" to family; for values that were '
            "capped at a limit, give censored; for rounded ones, binned=True."
        )
    elif diagnosis.penalty(width):
        has_slopes = diagnosis.members.problem.structure.p > 1
        yield Note(
            f"Component {c} is {width.ratio:.1f} times narrower than the component "
            f"around it, and its {held} may lie close "
            f"{'to a line' if has_slopes else 'together'} by chance. Try fewer "
            "components."
        )


def _on_separation(
    spec: ParametricSpecification, separations: list[Separation]
) -> Note:
    layout, rows = spec.layout, spec.data
    sizes = np.zeros(layout.shape)
    sizes[:, : layout.structure.p] = np.abs(rows.exog.values).max(axis=1)
    if rows.mixing:
        sizes[:, layout.structure.logits] = np.abs(rows.mixing.values).max(axis=1)
    jacobian = layout.jacobian(layout.structure.start(layout.families))
    moves = np.abs([jacobian @ each.direction.ravel() for each in separations])
    moves *= sizes.flat[layout.places]
    is_involved = (moves > _INVOLVED * moves.max(axis=1, keepdims=True)).any(axis=0)
    names = ", ".join(compress(layout.parameters.row_names, is_involved))
    causes = " or ".join(
        dict.fromkeys(_CAUSES[each.is_in_weights] for each in separations)
    )
    return Note(
        f"The likelihood has no finite maximum in {names}, because {causes}. This is "
        "separation, and those estimates mean nothing. Merge rare categories, drop "
        "that regressor or list it in shared, or try fewer components."
    )


def _on_twins(members: Membership) -> Iterator[Note]:
    problem = members.problem
    laws = members.theta[:, : problem.structure.logits.start]
    for c, d in combinations(range(len(laws)), 2):
        is_alike = problem.families[c] == problem.families[d]
        unit = problem.structure.units.scales[problem.families[c]].least_spread
        if is_alike and np.allclose(laws[c], laws[d], 0, _TWINS * unit):
            yield Note(
                f"Components {c} and {d} are the same, so their weights and standard "
                "errors mean nothing. Fit fewer components."
            )
            return


def _on_categories(
    spec: ParametricSpecification, members: Membership
) -> Iterator[Note]:
    """A component that is absent from a category copies another there, or one row."""
    layout, rows, names = spec.layout, spec.sample, []
    own = [j for j in range(layout.structure.p) if j not in layout.shared]
    dummies = {j: units for j in own if (units := _in_category(rows, j)) is not None}
    for c in range(spec.k if dummies else 0):
        evidence = members.evidence(c)
        if spec.families[c].has_predictor and evidence.sum() > DECISIVE:
            absent = [
                j
                for j, units in dummies.items()
                if min(evidence @ units, evidence @ ~units) < _PRESENT
            ]
            names += [layout.parameters.row_names[layout.row_at[c, j]] for j in absent]
    if names:
        yield Note(
            f"Barely identified, whatever the standard errors say: {', '.join(names)}. "
            "The rows where that dummy is 0, or those where it is 1, are fitted about "
            "as well without that component. List the dummy in shared, or add it to "
            "the regressors of the weights."
        )


def _in_category(rows: Rows, j: int) -> Flags | None:
    """Which units have a 1 in that column; None unless it is a dummy between units."""
    values = rows.exog.values[j]
    if not 0 < rows.mean_regressors[j] < 1:  # as the constant's is not
        return None
    if not all(np.isin(some, (0, 1)).all() for some in (values[:100], values)):
        return None
    units = values > 0 if rows.groups is None else np.bincount(rows.units, values) > 0
    return units if units.any() and not units.all() else None


def on_far_regressors(spec: ParametricSpecification) -> Iterator[Note]:
    """Whitening leaves the other rows too little variation for the search to see."""
    if spec.k == 1:
        return
    rows = spec.sample
    squares = (spec.layout.structure.units.exog.inverse**2).sum(axis=0)
    spreads = np.sqrt((squares - rows.mean_regressors**2).clip(0))
    for name, x, spread in zip(rows.exog.names, rows.exog.values, spreads, strict=True):
        if bulk_spread(x, spread, rows.weights) < spread:
            far = np.abs(x - np.median(x)).argmax()
            yield Note(
                f"{name} has values vastly far from its others, such as {x[far]:.6g} "
                f"in row {rows.index[far]}, so the search may have missed the best "
                "maximum. Check for a code for missing values, or take logs."
            )


def on_counts(rows: Rows, ties: Ties) -> Iterator[Note]:
    if rows.freq_weights is not None and not ties.rounded:
        yield from on_survey_like(ties.repeats, len(rows))


def on_unseen(log_seen: float) -> Iterator[Note]:
    if (share := math.exp(log_seen)) < _LITTLE_SEEN:
        yield Note(
            f"The fit puts only {share:.2g} of the population inside the limits of "
            "truncation. Its weights and means then rest on what was not seen; try "
            "another family, or fewer components."
        )


def on_idle_limits(spec: ParametricSpecification) -> Iterator[Note]:
    """One stray 0 among positive counts brings the limit of 0 inside the range."""
    rows, families = spec.sample, set(spec.families)
    if not rows.window or not all(family.is_discrete for family in families):
        return
    ends = np.full(len(rows), np.inf)
    low, high = np.array([-ends, rows.window.high]), np.array([rows.window.low, ends])
    if not any(each.overlaps(low, high, rows.n_trials).any() for each in families):
        yield Note(
            "The limits of truncation exclude no possible count, so they have no "
            "effect. A limit is inside the range if any value lies on it; for positive "
            "counts, look for a stray 0."
        )


def on_lost_rows(spec: ParametricSpecification) -> Iterator[Note]:
    """A group's size then says something of its type, which the weights can carry."""
    design = spec.design
    if not design.window or spec.k == 1 or np.ptp(design.sizes) == 0:
        return
    z = np.ones((1, design.n_units)) if design.mixing is None else design.mixing
    if not np.allclose(np.linalg.lstsq(z.T, design.sizes)[0] @ z, design.sizes):
        yield Note(
            "This fit assumes that a group was left out whole if any of its rows lay "
            "beyond the limits, but the groups differ in size. If single rows were "
            "left out, it is biased: add the number that each group lost to the "
            "regressors of the weights."
        )


def on_overshoot(means: Means, rows: Rows) -> Iterator[Note]:
    if rows.intervals or rows.window or rows.exog.values.shape[0] == 1:
        return
    if all(
        family.link is not LOG
        for family in means.layout.families
        if family.has_predictor
    ):
        return
    fitted, observed = means.average, rows.average(rows.endog)
    if not fitted < OVERSHOOT * observed and observed > 0:
        yield Note(
            f"The fitted means average {fitted:.3g}, and the outcomes only "
            f"{observed:.3g}, because a component predicts huge means for rows that "
            "belong to other components. Do not trust predictions or marginal effects. "
            "Try sharing coefficients, or fewer components."
        )


def on_bounds(
    layout: Layout, diagnosis: Diagnosis, names: frozenset[str]
) -> Iterator[Note]:
    """But for spikes, which have their own note."""
    values = layout.row_values(diagnosis.members.theta)
    floors = {layout.row_at[w.component, layout.structure.p] for w in diagnosis.spikes}
    for row, name in enumerate(layout.parameters.row_names):
        stem, value = layout.stems[row], values[row]
        if name in names and row not in floors:
            meaning = _AT_BOUND.get(
                (stem, value), "the likelihood keeps rising towards it"
            )
            yield Note(
                f"{name} is on its bound of {value:.3g}: {meaning}. It has no standard "
                "error, and the other standard errors take it as known.",
                "remark" if (stem, value) in _AT_BOUND else "doubt",
            )


def on_constraints(means: Means, df: int, names: frozenset[str]) -> Iterator[Note]:
    parameters, families = means.layout.parameters, means.layout.families
    fixed = [name for name in parameters.names if name in names]
    text = f"Fitted under {plural(len(parameters.names) - df, 'constraint')}."
    if fixed:
        text += f" Fixed, and so without a standard error: {', '.join(fixed)}."
    yield Note(text, "remark")
    if (np.diff(order_within(families, means.averages)) < 0).any():
        yield Note(
            "The constraints name the components, and the best fit under them does not "
            "have their means in order. Its labels may not match those of the "
            "unrestricted fit.",
            "remark",
        )


def on_other_maxima(found: Found) -> Iterator[Note]:
    best, *others = found.maxima
    fewer = [each.loglike for each in found.fewer.values()]
    others = [m for m in others if not np.isclose(m.loglike, fewer, 0, 0.01).any()]
    if higher := [each.loglike for each in others if each.loglike > best.loglike]:
        yield Note(
            f"Passed over log-likelihoods of up to {max(higher):.3f} as spurious: they "
            "come from a very narrow component, or from coefficients that grow without "
            "bound.",
            "remark",
        )
    rivals = [
        m.loglike
        for m in others
        if m.loglike < best.loglike and m.penalized > best.penalized - CLOSE
    ]
    if rivals:
        yield from list(on_rivals(best.loglike, np.array(rivals))) or [
            Note(
                f"Another local maximum has a log-likelihood of {rivals[0]:.3f}; "
                "mle_retvals lists them all.",
                "remark",
            )
        ]


def on_fewer(spec: ParametricSpecification, found: Found, df: int) -> Iterator[Note]:
    best, price = found.maxima[0], 0.5 * math.log(spec.data.n_units)
    for families, other in found.fewer.items():
        saved = df - spec.layout.structure.space(families).basis.shape[1]
        gain = (best.loglike - best.inflation) - (other.loglike - other.inflation)
        if gain < price * saved:
            fewer = plural(len(families), "component")
            fewer += f" ({describe(families)})" * (len(set(spec.families)) > 1)
            yield Note(
                f"BIC prefers {fewer}. If that many are enough, the parameters of a "
                f"mixture of {spec.k} are not identified and their standard errors are "
                "unreliable."
            )
            return
