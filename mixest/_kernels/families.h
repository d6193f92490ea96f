/* Each family's log density, with its derivatives in the linear predictor (e) and in
 * its own coordinates (u, v). Terms that hold no parameter are left to the caller.
 *
 * A family on the half-line takes the log of its outcome as y, and a beta takes log y
 * and log(1 - y). mixest/parametric/families says what each coordinate means.
 */
#ifndef MIXEST_FAMILIES_H
#define MIXEST_FAMILIES_H

#include <math.h>

#include "counts.h"
#include "special.h"

enum { KNOWN, NORMAL, STUDENT, GAMMA, EXPONENTIAL, WEIBULL, POISSON, NB1, NB2, BETA, BINOMIAL };

/* The rows of a table of terms. */
enum { VALUE, E, U, V, EE, UE, UU, VE, VU, VV, TERMS };

#define FAMILY(name)                                                                \
    INLINE void name(ptrdiff_t rows, const double *restrict eta,                    \
                     const double *restrict y, const double *restrict other,        \
                     const double *own, double unit, double *restrict terms,        \
                     ptrdiff_t stride)
#define FOR_EACH_ROW INDEPENDENT for (ptrdiff_t i = 0; i < rows; i++)
#define TERM(which) terms[(which) * stride + i]

FAMILY(known_terms) {
    FOR_EACH_ROW TERM(VALUE) = 0;
}

/* u is the log of the standard deviation. */
FAMILY(normal_terms) {
    const double inverse = exp(-own[0]), peak = -own[0] - HALF_LOG_TWO_PI;
    FOR_EACH_ROW {
        double z = (y[i] - eta[i]) * inverse;
        TERM(VALUE) = peak - 0.5 * z * z;
        TERM(E) = z * inverse, TERM(U) = z * z - 1;
        TERM(EE) = -inverse * inverse, TERM(UE) = -2 * z * inverse, TERM(UU) = -2 * z * z;
    }
}

/* u is the log of the scale, and 1 / df is t = unit (exp(v) - 1). */
FAMILY(student_terms) {
    const double inverse = exp(-own[0]), t = unit * expm1(own[1]), speed = t + unit;
    const Jet rising = jet_chain(log_rising(0.5, 2 * t), (Jet){0, 2, 0});
    const double peak = rising.value - own[0] - HALF_LOG_TWO_PI;
    FOR_EACH_ROW {
        double z = (y[i] - eta[i]) * inverse, q = z * z, damp = 1 / (1 + t * q);
        Jet tail = jet_times(jet_chain(log1p_ratio(t * q), (Jet){0, q, 0}), 1 + t, 1);
        double weight = (1 + t) * damp, change = speed * (1 - q) * damp * damp;
        double by_t = speed * (rising.first - 0.5 * q * tail.first);
        TERM(VALUE) = peak - 0.5 * q * tail.value;
        TERM(E) = weight * z * inverse, TERM(U) = weight * q - 1, TERM(V) = by_t;
        TERM(EE) = weight * (1 - 2 * damp) * inverse * inverse;
        TERM(UE) = -2 * weight * damp * z * inverse, TERM(UU) = -2 * weight * damp * q;
        TERM(VE) = change * z * inverse, TERM(VU) = change * q;
        TERM(VV) = by_t + speed * speed * (rising.second - 0.5 * q * tail.second);
    }
}

/* k log k - k - log Gamma(k), as a function of log k. */
INLINE Jet gamma_peak(double log_shape) {
    const double k = exp(log_shape), v = 1 / k;
    if (k >= SHIFT)
        return jet_sum((Jet){0.5 * log_shape - HALF_LOG_TWO_PI, 0.5, 0}, -1,
                       jet_chain(stirling_remainder(v), (Jet){v, -v, v}));
    return jet_sum((Jet){k * (log_shape - 1), k * log_shape, k * (log_shape + 1)}, -1,
                   jet_chain(log_gamma(k), (Jet){k, k, k}));
}

/* u is the log of the shape. */
FAMILY(gamma_terms) {
    const double shape = exp(own[0]);
    const Jet peak = gamma_peak(own[0]);
    FOR_EACH_ROW {
        double gap = capped(y[i] - eta[i]), ratio = vector_exp(gap);
        double fall = -shape * exp_remainder(gap, ratio), pull = shape * gap - fall;
        TERM(VALUE) = peak.value + fall;
        TERM(E) = pull, TERM(U) = peak.first + fall;
        TERM(EE) = -shape * ratio, TERM(UE) = pull, TERM(UU) = peak.second + fall;
    }
}

FAMILY(exponential_terms) {
    FOR_EACH_ROW {
        double gap = capped(y[i] - eta[i]), ratio = vector_exp(gap);
        TERM(VALUE) = gap - ratio, TERM(E) = ratio - 1, TERM(EE) = -ratio;
    }
}

/* u is the log of the shape k. The scale is the mean over Gamma(1 + 1 / k). */
FAMILY(weibull_terms) {
    const double log_shape = own[0], shape = exp(log_shape);
    const Jet g = log_gamma(1 + 1 / shape);
    FOR_EACH_ROW {
        double w = capped(shape * (y[i] - eta[i] + g.value)), hazard = vector_exp(w);
        double by_u = w - g.first, rest = 1 - hazard;
        TERM(VALUE) = log_shape + w - hazard;
        TERM(E) = -shape * rest, TERM(U) = 1 + rest * by_u;
        TERM(EE) = -shape * shape * hazard, TERM(UE) = shape * (hazard * by_u - rest);
        TERM(UU) = rest * (by_u + g.second / shape) - hazard * by_u * by_u;
    }
}

/* condition ? a : b. GCC would make that a masked store, which NEON lacks. */
INLINE double blend(int condition, double a, double b) {
    const uint64_t mask = condition ? UINT64_MAX : 0;
    return as_double((as_bits(a) & mask) | (as_bits(b) & ~mask));
}

/* Replace the terms of the large counts. In NB1, a is alpha over the mean. */
INLINE void large_count_terms(int is_nb1, ptrdiff_t rows, const double *restrict eta,
                              const double *restrict y, double alpha, double speed,
                              double *restrict terms, ptrdiff_t stride) {
#define REPLACE(which, value) TERM(which) = blend(y[i] < LARGE_COUNT, TERM(which), value)
    if (!has_large(rows, y)) return;
    const double falls = is_nb1;
    FOR_EACH_ROW {
        const double count = greater(y[i], LARGE_COUNT), mean = vector_exp(clipped(eta[i]));
        const double factor = falls / mean + (1 - falls), a = alpha * factor;
        const double damp = 1 / (1 + a * mean), pull = (count - mean) * damp;
        const double rate = speed * factor, fall = falls * a, mixed = -pull * mean * damp;
        const Jet f = large_count(count, mean, a);
        const double cross = mixed - fall * f.second - falls * f.first;
        REPLACE(VALUE, f.value);
        REPLACE(E, pull - fall * f.first);
        REPLACE(U, rate * f.first);
        REPLACE(EE, -mean * (1 + a * count) * damp * damp - fall * (mixed + cross));
        REPLACE(UE, rate * cross);
        REPLACE(UU, rate * (f.first + rate * f.second));
    }
#undef REPLACE
}

FAMILY(poisson_terms) {
    FOR_EACH_ROW {
        double log_mean = capped(eta[i]), mean = vector_exp(log_mean);
        TERM(VALUE) = y[i] * log_mean - mean, TERM(E) = y[i] - mean, TERM(EE) = -mean;
    }
    large_count_terms(0, rows, eta, y, 0, 0, terms, stride);
}

/* Exactly 0 for counts of 0 and 1, where NB1 would magnify its rounding error. */
INLINE Jet log_rising_count(double y, double a) {
    Jet found = log_rising(y, a);
    return (Jet){y > 1 ? found.value : 0, y > 1 ? found.first : 0, y > 1 ? found.second : 0};
}

/* In both, alpha = unit (exp(u) - 1), so that u = 0 is the Poisson law. */
FAMILY(nb1_terms) {
    const double alpha = unit * expm1(own[0]), speed = alpha + unit;
    const double log_spread = log1p(alpha), damp = 1 / (1 + alpha);
    const Jet ratio = log1p_ratio(alpha);
    FOR_EACH_ROW {
        double log_mean = clipped(eta[i]), mean = vector_exp(log_mean);
        double over = 1 / mean, a = alpha * over;
        a = a < 1e30 ? a : 1e30;
        Jet r = log_rising_count(y[i], a);
        double bend = r.first + a * r.second;
        double by_u = speed * (r.first * over - y[i] * damp - mean * ratio.first);
        TERM(VALUE) = r.value + y[i] * (log_mean - log_spread) - mean * ratio.value;
        TERM(E) = y[i] - a * r.first - mean * ratio.value, TERM(U) = by_u;
        TERM(EE) = a * bend - mean * ratio.value;
        TERM(UE) = -speed * (bend * over + mean * ratio.first);
        TERM(UU) = by_u + speed * speed *
                   (r.second * over * over + y[i] * damp * damp - mean * ratio.second);
    }
    large_count_terms(1, rows, eta, y, alpha, speed, terms, stride);
}

FAMILY(nb2_terms) {
    const double alpha = unit * expm1(own[0]), speed = alpha + unit;
    FOR_EACH_ROW {
        Jet r = log_rising_count(y[i], alpha);
        TERM(VALUE) = r.value, TERM(U) = r.first, TERM(UU) = r.second;
    }
    FOR_EACH_ROW {
        double log_mean = capped(eta[i]), mean = vector_exp(log_mean);
        double damp = 1 / (1 + alpha * mean), pull = (y[i] - mean) * damp;
        Jet ratio = jet_chain(log1p_ratio(alpha * mean), (Jet){0, mean, 0});
        Jet f = jet_sum((Jet){TERM(VALUE), TERM(U), TERM(UU)}, -mean,
                        jet_times(ratio, 1 + alpha * y[i], y[i]));
        TERM(VALUE) = f.value + y[i] * log_mean;
        TERM(E) = pull, TERM(U) = speed * f.first;
        TERM(EE) = -mean * (1 + alpha * y[i]) * damp * damp;
        TERM(UE) = -speed * pull * mean * damp;
        TERM(UU) = speed * (f.first + speed * f.second);
    }
    large_count_terms(0, rows, eta, y, alpha, speed, terms, stride);
}

/* 1 / (1 + exp(-eta)), to full precision on both sides, from exp(-|eta|). */
INLINE double logistic(double eta, double odds) {
    return (eta > 0 ? 1 : odds) * (1 / (1 + odds));
}

/* u is the log of the precision. With a `step` of 0, every row has the first one's eta. */
INLINE void beta_rows(ptrdiff_t rows, const double *restrict eta, ptrdiff_t step,
                      const double *restrict y, const double *restrict other,
                      const double *own, double *restrict terms, ptrdiff_t stride) {
    const double first = eta[0];
    const double precision = exp(own[0]);
    const Jet whole = jet_chain(log_gamma(precision), (Jet){0, precision, precision});
    FOR_EACH_ROW {
        double logit = step ? eta[i] : first, odds = vector_exp(-capped(fabs(logit)));
        double p = logistic(logit, odds), q = logistic(-logit, odds);
        double a = precision * p, b = precision * q, spread = a * q;
        Jet ga = log_gamma(a), gb = log_gamma(b);
        double by_a = y[i] - ga.first, by_b = other[i] - gb.first;
        double pull = spread * (by_a - by_b), by_u = a * by_a + b * by_b;
        TERM(VALUE) = whole.value - ga.value - gb.value + a * y[i] + b * other[i];
        TERM(E) = pull, TERM(U) = whole.first + by_u;
        TERM(EE) = (q - p) * pull - spread * spread * (ga.second + gb.second);
        TERM(UE) = pull - spread * (a * ga.second - b * gb.second);
        TERM(UU) = whole.second + by_u - a * a * ga.second - b * b * gb.second;
    }
}

/* With no regressors, the gamma functions move out of the loop. */
FAMILY(beta_terms) {
    ptrdiff_t alike = 1;
    while (alike < rows && eta[alike] == eta[0]) alike++;
    if (alike == rows)
        beta_rows(rows, eta, 0, y, other, own, terms, stride);
    else
        beta_rows(rows, eta, 1, y, other, own, terms, stride);
}

/* From logits in y, what a beta's loop takes. */
INLINE void log_logistics_loop(ptrdiff_t size, double *restrict y, double *restrict other) {
    const ptrdiff_t rows = size & -8;
    FOR_EACH_ROW {
        const double logit = y[i], rest = vector_log1p(vector_exp(-fabs(logit)));
        y[i] = lesser(logit, 0) - rest, other[i] = lesser(-logit, 0) - rest;
    }
}
DISPATCH(log_logistics, (ptrdiff_t size, double *y, double *other), (size, y, other))

/* y counts the successes, and `other` the failures. */
FAMILY(binomial_terms) {
    FOR_EACH_ROW {
        double odds = vector_exp(-fabs(eta[i])), trials = y[i] + other[i];
        double p = logistic(eta[i], odds), q = logistic(-eta[i], odds);
        double against = eta[i] > 0 ? other[i] : y[i];
        TERM(VALUE) = -against * fabs(eta[i]) - trials * vector_log1p(odds);
        TERM(E) = y[i] * q - other[i] * p, TERM(EE) = -trials * p * q;
    }
    revalue_large_binomials(rows, eta, y, other, terms);
}

INLINE void family_terms_loop(int family, ptrdiff_t rows, const double *eta,
                              const double *y, const double *other, const double *own,
                              double unit, double *terms, ptrdiff_t stride) {
#define CASE(code, name) \
    case code: name(rows & -8, eta, y, other, own, unit, terms, stride); break
    switch (family) {
        CASE(KNOWN, known_terms);
        CASE(NORMAL, normal_terms);
        CASE(STUDENT, student_terms);
        CASE(GAMMA, gamma_terms);
        CASE(EXPONENTIAL, exponential_terms);
        CASE(WEIBULL, weibull_terms);
        CASE(POISSON, poisson_terms);
        CASE(NB1, nb1_terms);
        CASE(NB2, nb2_terms);
        CASE(BETA, beta_terms);
        CASE(BINOMIAL, binomial_terms);
    }
#undef CASE
}
DISPATCH(family_terms,
         (int family, ptrdiff_t rows, const double *eta, const double *y,
          const double *other, const double *own, double unit, double *terms,
          ptrdiff_t stride),
         (family, rows, eta, y, other, own, unit, terms, stride))

#endif
