# To mixtools, a letter shared is a value shared, a number is fixed, and NA is free.
constraint <- function(is_shared, fixed) {
  if (is_shared && anyNA(fixed)) rep("a", k) else if (!all(is.na(fixed))) fixed
}
by_mixtools <- function(...) {
  fit <- mixtools::normalmixEM(
    z, ..., k = k, epsilon = 1e-10, maxit = 10000,
    mean.constr = constraint(equal_means, (fixed_means - center) / unit),
    sd.constr = constraint(equal_variances, sqrt(fixed_variances) / unit)
  )
  in_units(fit$lambda, fit$mu, fit$sigma, fit$loglik)
}
record("normalmixEM", "from mixest's", by_mixtools(normals[1, ], means, sds))
record("normalmixEM", "own start", by_mixtools())
