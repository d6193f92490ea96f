record("dnorm", "at mixest's", list(llf = sum(log(density(x)))))
record("ks.test", "at mixest's", list(ks = ks.test(x, cdf, exact = FALSE)$statistic))
record("cvm.test", "at mixest's", list(cvm = goftest::cvm.test(x, cdf)$statistic))
record("ad.test", "at mixest's", list(ad = goftest::ad.test(x, cdf)$statistic))
