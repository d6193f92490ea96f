# mixest smooths the normal scores, so R is given those.
scores <- matrix(qnorm((rank(x) - 0.5) / n), nrow(x))
blocks <- rep(1, ncol(x))
summarise <- function(posterior) {
  shares <- prop.table(posterior, 2)
  mean <- colSums(shares * rowMeans(x))
  sigma2 <- sapply(1:k, function(j) sum(shares[, j] * rowMeans((x - mean[j])^2)))
  list(weight = colMeans(posterior), mean = mean, sigma2 = sigma2)
}
