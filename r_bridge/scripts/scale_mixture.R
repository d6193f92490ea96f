# A column for each scale: the density of x with that scale at all the locations.
by_scale <- function(weights, locations, scales) sapply(scales, function(scale) {
  dnorm(outer(x, locations, "-"), sd = scale) %*% weights
})

record("mixsqp", "own start", {
  widest <- max(abs(outer(range(x), locations, "-")), 2 * min_scale)
  grid <- exp(seq(log(min_scale), log(widest), length.out = 300))
  likelihoods <- by_scale(weights, locations, grid)
  best <- mixsqp::mixsqp(likelihoods, control = list(tol.svd = 0, verbose = FALSE))$x
  nearest <- apply(abs(outer(log(grid), log(scales), "-")), 1, which.min)
  list(
    mass = vapply(seq_along(scales), function(j) sum(best[nearest == j]), 0),
    objective = sum(log(likelihoods %*% best))
  )
})

# The weights and locations, with the scale distribution held.
k <- length(weights)
climb <- function(weights, locations) {
  unpack <- function(p) list(
    weight = prop.table(exp(c(0, p[-(1:k)]))), location = center + unit * p[1:k]
  )
  loss <- function(p) with(unpack(p), -sum(log(by_scale(weight, location, scales) %*% masses)))
  start <- c((locations - center) / unit, log(weights[-1] / weights[1]))
  best <- optim(start, loss, method = "BFGS", control = list(
    fnscale = n, reltol = 1e-14, maxit = 500, ndeps = rep(1e-5, 2 * k - 1)
  ))
  c(unpack(best$par), objective = -best$value)
}
record("optim", "from mixest's", climb(weights, locations))
record("optim", "own start", climb(rep(1 / k, k), quantile(x, (1:k - 0.5) / k)))
