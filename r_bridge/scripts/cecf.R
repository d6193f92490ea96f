least_distance <- function(start) {
  loss <- function(by) with(moved(by), {
    if (min(weight, sigma2) <= 0) Inf else distance(weight, mean, sigma2, decay)
  })
  control <- list(fnscale = loss(0 * start), reltol = 1e-13, maxit = 500)
  best <- optim(start, loss, method = "BFGS", control = control)
  c(moved(best$par), objective = best$value)
}
record("integrate", "CECF distance", list(distance = with(
  moved(numeric(ncol(moves))), distance(weight, mean, sigma2, decay)
)))
record("optim", "from mixest's", least_distance(numeric(ncol(moves))))
record("optim", "own start", {
  guess <- c(rep(1 / k, k), quantile(x, (1:k - 0.5) / k), unit^2 * 1:k / k)
  sizes <- rep(c(1, unit, unit^2), each = k)
  least_distance(qr.solve(moves / sizes, (guess - fitted) / sizes))
})
