# The data and estimates of `fit`; NULL if it is not a univariate normal mixture.
if (inherits(fit, "mixEM") && identical(fit$ft, "normalmixEM")) {
  k <- length(fit$lambda)
  # With arbmean = FALSE, sigma is the least, and scale has the ratios to it.
  sds <- fit$sigma * if (is.null(fit[["scale"]])) 1 else fit$scale
  lapply(list(x = fit$x, weights = fit$lambda, means = rep_len(fit$mu, k),
              variances = rep_len(sds^2, k)), as.double)
} else if (inherits(fit, "Mclust") && fit$d == 1 && is.null(fit$parameters$Vinv)) {
  with(fit$parameters, lapply(list(x = fit$data, weights = pro, means = mean,
                                   variances = rep_len(variance$sigmasq, fit$G)), as.double))
}
