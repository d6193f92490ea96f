# The Pareto component joins it.
symmetric_density <- density
symmetric_cdf <- cdf
pareto_survival <- function(q) (threshold / pmax(q, threshold))^shape
density <- function(q) {
  pareto <- ifelse(q >= threshold, shape / q * pareto_survival(q), 0)
  weight * pareto + (1 - weight) * symmetric_density(q)
}
cdf <- function(q) weight * (1 - pareto_survival(q)) + (1 - weight) * symmetric_cdf(q)
