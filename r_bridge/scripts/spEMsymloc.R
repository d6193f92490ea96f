by_kernel <- function(start) {  # centres for k-means, or how many it should choose
  fit <- mixtools::spEMsymloc(z, start, bw = bandwidth / unit, eps = 1e-6, maxiter = 1000)
  if (NROW(fit$lambda) == 1000) stop("no convergence in 1000 iterations")
  list(weight = fit$lambdahat, location = center + unit * fit$muhat)
}
record("spEMsymloc", "from mixest's", by_kernel((locations - center) / unit))
record("spEMsymloc", "own start", by_kernel(length(locations)))
