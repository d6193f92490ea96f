# What the likelihood routines start from, and how their answers are reported.
means <- (normals[2, ] - center) / unit
sds <- normals[3, ] / unit
posterior <- sapply(1:k, function(j) log(normals[1, j]) + dnorm(z, means[j], sds[j], TRUE))
posterior <- exp(posterior - apply(posterior, 1, max))
posterior <- posterior / rowSums(posterior)
in_units <- function(weights, means, sds, loglik) list(
  weight = weights, mean = center + unit * rep_len(means, k),
  sigma2 = (unit * rep_len(sds, k))^2, objective = loglik - n * log(unit)
)
