record("optimHess", "at mixest's", {
  loss <- function(by) with(moved(by), -sum(log(
    sapply(1:k, function(j) dnorm(x, mean[j], sqrt(sigma2[j]))) %*% weight
  )))
  free <- ncol(moves)
  hessian <- optimHess(numeric(free), loss, control = list(ndeps = rep(1e-3, free)))
  list(errors = sqrt(diag(moves %*% solve(hessian, t(moves)))))
})
