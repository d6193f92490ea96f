set.seed(1, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
n <- length(x)
# R's routines have absolute tolerances, so they are given z, of about unit size.
z <- (x - center) / unit

# Each entry of `found` holds one run's estimates in the units of x, or its error.
found <- list()
record <- function(name, start, estimates) {
  found[[paste0(name, ", ", start)]] <<- tryCatch(
    lapply(estimates, as.double),
    error = conditionMessage
  )
}
