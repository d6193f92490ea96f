by_npEM <- function(start) {  # centres for k-means, or how many it should choose
  fit <- mixtools::npEM(scores, start, blocks, bandwidth, eps = 1e-4, verb = FALSE)
  summarise(fit$posteriors)
}
record("npEM", "from mixest's", by_npEM(t(prop.table(posterior, 2)) %*% scores))
record("npEM", "own start", by_npEM(k))
