# The d, p, q, r and h functions of a law, with R's conventions.

recycled <- function(first, parameters, valid, linked, compute) {
  # Arguments recycle; parameters out of range give NaN with a warning.
  sizes <- c(length(first), lengths(parameters))
  n <- if (min(sizes) == 0) 0 else max(sizes)
  x <- rep_len(as.numeric(first), n)
  parameters <- lapply(parameters, rep_len, n)
  ok <- do.call(valid, parameters) & !is.na(x)
  result <- Reduce(`+`, parameters, x)
  known <- !is.na(result)
  result[known] <- NaN
  use <- which(ok & known)
  if (length(use)) result[use] <- compute(do.call(linked, lapply(parameters, `[`, use)), x[use])
  if (anyNA(result[known])) warning("NaNs produced", call. = FALSE)
  if (n == length(first)) attributes(result) <- attributes(first)
  result
}

density_of <- function(log) function(family, x) {
  value <- law_at(family, x)$logpdf
  if (log) value else exp(value)
}

hazard_of <- function(log) function(family, x) {
  value <- law_at(family, x)$logh
  if (log) value else exp(value)
}

last_logH <- function(family, n) {
  # H stops growing if some lives never end.
  far <- suppressWarnings(family(rep(1e50, n))$logH)
  ifelse(is.finite(far) & far == suppressWarnings(family(rep(1e100, n))$logH), far, Inf)
}

probability_of <- function(lower.tail, log.p) function(family, x) {
  g <- law_at(family, x)
  before_threshold <- g$logH < -1e50 & g$logh == -Inf
  whole <- law(where(x == Inf, last_logH(family, length(x)), where(before_threshold, -Inf, g$logH)))
  value <- if (lower.tail) whole$logcdf else whole$logsf
  if (log.p) value else exp(value)
}

quantile_of <- function(lower.tail, log.p) function(family, p) {
  # Bisection on log x, across all doubles.
  lp <- if (log.p) p else log(pmax(p, 0))
  bad <- lp > 0 | (!log.p & p < 0)
  lminus <- log(-pmin(lp, 0))
  goal <- if (lower.tail) logminuslog(log1mexp(lminus), pmin(lp, 0)) else lminus
  goal[goal == -Inf] <- -1e50 # Which finds a threshold.
  low <- rep(-746, length(p))
  high <- rep(710, length(p))
  for (step in 1:64) {
    middle <- (low + high) / 2
    below <- family(middle)$logH < goal
    below[is.na(below)] <- middle[is.na(below)] < 0
    low[below] <- middle[below]
    high[!below] <- middle[!below]
  }
  ifelse(bad, NaN, ifelse(goal == Inf, Inf, exp(low)))
}
