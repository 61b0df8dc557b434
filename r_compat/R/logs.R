# Arithmetic on logs that neither overflows nor loses a tail. In all of these files, definitions are
# separated by blank lines, so that generated code can take only those that it needs.

where <- function(test, yes, no) {
  # As ifelse, but quicker. All three recycle, and so may the result; where the test is NA it is `no`.
  if (!any(test, na.rm = TRUE)) return(no)
  chosen <- which(test)
  if (length(chosen) == length(test)) return(yes)
  if (length(yes) != length(test) || length(no) != length(test)) {
    n <- max(length(test), length(yes), length(no))
    return(where(rep_len(test, n), rep_len(yes, n), rep_len(no, n)))
  }
  no[chosen] <- yes[chosen]
  no
}

log1pexp <- function(z) pmax.int(z, 0) + log1p(exp(-abs(z)))

logsumexp <- function(a, b) {
  gap <- abs(a - b)
  if (anyNA(gap)) gap[is.na(gap)] <- Inf
  pmax.int(a, b) + log1p(exp(-gap))
}

log1mexp <- function(lz) {
  # log(1 - exp(-z)), from log z
  z <- exp(lz)
  result <- log(-expm1(-z))
  large <- which(z > 5)
  if (length(large)) result[large] <- log1p(-exp(-z[large]))
  where(lz < -700, lz, result)
}

logexpm1 <- function(lz) exp(lz) + log1mexp(lz)

loglog1p <- function(lz) where(lz < -40, lz, log(log1pexp(lz)))

logminuslog <- function(lp, lq) {
  # log(-log p), from log p and log(1 - p)
  where(lq < -40, lq, log(-where(lq < -0.7, log1p(-exp(pmin.int(lq, 0))), pmin.int(lp, 0))))
}
