# The fitted law: `normals` has rows of weights, means and standard deviations.
mix <- function(term) Reduce(`+`, lapply(seq_len(ncol(normals)), function(j) {
  normals[1, j] * term(normals[2, j], normals[3, j])
}))
density <- function(q) mix(function(mean, sd) dnorm(q, mean, sd))
cdf <- function(q) mix(function(mean, sd) pnorm(q, mean, sd))
