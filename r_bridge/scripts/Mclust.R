mclustBIC <- mclust::mclustBIC  # Mclust() looks for it here, unless mclust is attached
tight <- mclust::emControl(tol = 1e-14, itmax = 10000)
from_mclust <- function(fit) {
  if (is.null(fit) || is.na(fit$loglik)) stop("mclust found no fit")
  with(fit$parameters, in_units(pro, mean, sqrt(variance$sigmasq), fit$loglik))
}
if (k > 1) record("Mclust", "from mixest's", from_mclust(
  (if (equal_variances) mclust::meE else mclust::meV)(z, posterior, control = tight)
))
record("Mclust", "own start", from_mclust(mclust::Mclust(
  z, G = k, modelNames = if (equal_variances) "E" else "V", control = tight, verbose = FALSE
)))
