by_npMSL <- function(posterior) {
  fit <- mixtools::npMSL(
    scores, k, blocks, bandwidth, eps = 1e-7, maxiter = 2000, post = posterior, verb = FALSE,
    ngrid = max(100, ceiling(3 * diff(range(scores)) / bandwidth))
  )
  c(summarise(fit$posteriors), objective = tail(fit$loglik, 1))
}
record("npMSL", "from mixest's", by_npMSL(posterior))
record("npMSL", "own start", by_npMSL(NULL))
