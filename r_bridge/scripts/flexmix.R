driver <- if (equal_variances && k > 1) {
  flexmix::FLXMRglmfix(varFix = TRUE)
} else {
  flexmix::FLXMRglm()
}
by_flexmix <- function(...) {
  fit <- flexmix::flexmix(
    z ~ 1, data = data.frame(z), ..., model = driver,
    control = list(minprior = 0, tolerance = 1e-11, iter.max = 1000)
  )
  if (fit@k < k) stop("flexmix dropped a component")
  estimates <- sapply(fit@components, function(each) unlist(each[[1]]@parameters))
  in_units(fit@prior, estimates[1, ], estimates[2, ], fit@logLik)
}
if (k > 1) record("flexmix", "from mixest's", by_flexmix(cluster = posterior))
record("flexmix", "own start", by_flexmix(k = k))
