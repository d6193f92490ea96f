# Each column of `moves` changes one free parameter by about its standard error, and
# keeps the constraints. Its rows are all the weights, means and variances.
k <- ncol(normals)
fitted <- c(normals[1, ], normals[2, ], normals[3, ]^2)
moved <- function(by) {
  entries <- matrix(fitted + moves %*% by, k)
  list(weight = entries[, 1], mean = entries[, 2], sigma2 = entries[, 3])
}
