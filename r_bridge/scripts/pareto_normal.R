# mixest fits the points y with these counts: x, with any ties from rounding spread out.
climb <- function(threshold, weight, shape, mean, sd) {
  above <- y >= threshold * (1 - 1e-12)
  unpack <- function(p) list(
    `weight[0]` = plogis(p[1]), threshold = threshold, shape = min(exp(p[2]), 50),
    center = center + unit * p[3], sigma2 = (unit * exp(p[4]))^2
  )
  loss <- function(p) with(unpack(p), {
    pareto <- ifelse(above, shape / y * (threshold / y)^shape, 0)
    normal <- dnorm(y, center, sqrt(sigma2))
    -sum(counts * log(`weight[0]` * pareto + (1 - `weight[0]`) * normal))
  })
  start <- c(qlogis(weight), log(shape), (mean - center) / unit, log(sd / unit))
  best <- optim(start, loss, method = "BFGS", control = list(
    fnscale = n, reltol = 1e-14, maxit = 500, ndeps = rep(1e-5, 4)
  ))
  c(unpack(best$par), objective = -best$value)
}
record("optim", "from mixest's", climb(threshold, weight, shape, normals[2], normals[3]))
record("optim", "own start", {
  positive <- y[y > 0]
  nearby <- if (is_given) threshold else head(positive[order(abs(positive - threshold))], 21)
  fits <- lapply(nearby, climb, 0.5, 2, mean(y), sd(y))
  fits[[which.max(sapply(fits, `[[`, "objective"))]]
})
