# Baselines, generators and joins in plain R, from their textbook formulas.
#
# A law holds the logs of its functions at the times exp(lx): the cumulative hazard H, the hazard h, the
# survival function, the cdf, the density, R = -log F and the reversed hazard r = f / F. They are promises,
# so each is computed only if it is asked for, and only once. Parameters recycle along the times. They come
# as logs (l...), because some estimates overflow a double. For a probability p, lq is log(-log(1 - p)).

law <- function(logH, logh, logsf = -exp(logH), logcdf = log1mexp(logH),
                logpdf = where(logsf == -Inf, -Inf, logh + logsf),
                logR = where(logsf < -700, logsf, log(-logcdf)), logr = logpdf - logcdf) environment()

from_tails <- function(lcdf, lsf, lpdf) law(logminuslog(lsf, lcdf), lpdf - lsf, logpdf = lpdf)

mirrored <- function(g) law(g$logR, g$logr, g$logcdf, g$logsf, g$logpdf, g$logH, g$logh)

either <- function(test, yes, no) {
  # One law where the test holds, and the other elsewhere.
  if (!any(test, na.rm = TRUE)) return(no)
  law(where(test, yes$logH, no$logH), where(test, yes$logh, no$logh),
      logpdf = where(test, yes$logpdf, no$logpdf), logr = where(test, yes$logr, no$logr))
}

unless_spent <- function(g, new, logk = 0) {
  # Far in the upper tail a generator multiplies the hazard by a constant k, and no more.
  either(g$logH > 25 + pmax.int(-logk, 0), law(g$logH + logk, g$logh + logk), new)
}

# Baselines

law_exponential <- function(lx, lrate) law(lrate + lx, lrate + 0 * lx)

law_weibull <- function(lx, lshape, lscale) {
  logH <- exp(lshape) * (lx - lscale)
  law(logH, lshape + logH - lx)
}

law_weibull_by_rate <- function(lx, lshape, lrate) law_weibull(lx, lshape, -lrate)

law_power_hazard <- function(lx, llam, lshape) law_weibull(lx, lshape, -llam / exp(lshape))

law_frechet <- function(lx, lshape, lscale) law_reciprocal(function(lx) law_weibull(lx, lshape, -lscale), lx)

law_generalized_gamma <- function(lx, lshape, lpower, lscale) {
  shape <- exp(lshape)
  ly <- exp(lpower) * (lx - lscale)
  tiny <- ly < -600
  first_term <- shape * ly - lgamma(shape + 1)
  new <- from_tails(
    where(tiny, first_term, stats::pgamma(exp(ly), shape, log.p = TRUE)),
    where(tiny, log(-expm1(pmin.int(first_term, 0))), stats::pgamma(exp(ly), shape, lower.tail = FALSE, log.p = TRUE)),
    where(tiny, first_term + lshape, stats::dgamma(exp(ly), shape, log = TRUE) + ly) + lpower - lx
  )
  either(ly > 30 + pmax.int(lshape, 0), law(ly, lpower + ly - lx), new)
}

law_gamma <- function(lx, lshape, lrate) law_generalized_gamma(lx, lshape, 0, -lrate)

law_lognormal <- function(lx, meanlog, lsdlog) {
  z <- (lx - meanlog) / exp(lsdlog)
  from_tails(stats::pnorm(z, log.p = TRUE), stats::pnorm(-z, log.p = TRUE), stats::dnorm(z, log = TRUE) - lsdlog - lx)
}

law_prentice_gamma <- function(lx, mu, lsigma, Q) {
  # With w = (log x - mu) / sigma, exp(Q w) / Q^2 has a gamma law of shape 1 / Q^2. At Q = 0, w is normal.
  lq <- log(pmax.int(abs(Q), 1e-7))
  ly <- Q * (lx - mu) / exp(lsigma) - 2 * lq
  g <- retimed(law_gamma(ly, -2 * lq, 0), ly + lq - lsigma - lx)
  either(abs(Q) < 1e-7, law_lognormal(lx, mu, lsigma), either(Q < 0, mirrored(g), g))
}

law_birnbaum_saunders <- function(lx, lshape, lscale) {
  half <- (lx - lscale) / 2
  z <- 2 * sinh(half) / exp(lshape)
  lpdf <- stats::dnorm(z, log = TRUE) + logsumexp(half, -half) - log(2) - lshape - lx
  from_tails(stats::pnorm(z, log.p = TRUE), stats::pnorm(-z, log.p = TRUE), lpdf)
}

law_inverse_gaussian <- function(lx, lmean, lshape) {
  # F = Phi(a) + exp(2 shape / mean) Phi(-b). Far out, Mills' ratio makes S = Phi(-a) (1 - a / b).
  root <- exp((lshape - lmean) / 2)
  a <- 2 * root * sinh((lx - lmean) / 2)
  b <- 2 * root * cosh((lx - lmean) / 2)
  second <- 2 * root^2 + stats::pnorm(-b, log.p = TRUE)
  above <- stats::pnorm(-a, log.p = TRUE)
  kept <- where(a > 1e3, log(2) - log1pexp(lx - lmean), log(-expm1(pmin.int(second - above, 0))))
  lpdf <- stats::dnorm(a, log = TRUE) + (lshape - 3 * lx) / 2
  from_tails(logsumexp(stats::pnorm(a, log.p = TRUE), second), above + kept, lpdf)
}

from_logit <- function(logit, lslope, logsf = -log1pexp(logit), logcdf = -log1pexp(-logit)) {
  # From logit F and the log of its derivative.
  law(where(logit < -700, logit, log(-logsf)), lslope + logcdf, logsf, logcdf, logr = lslope + logsf)
}

law_loglogistic <- function(lx, lshape, lscale) from_logit(exp(lshape) * (lx - lscale), lshape - lx)

law_fisk <- function(lx, lalpha, ltheta) law_loglogistic(lx, ltheta, lalpha / exp(ltheta))

law_lomax <- function(lx, lshape, lscale) law(lshape + loglog1p(lx - lscale), lshape - logsumexp(lscale, lx))

law_gompertz <- function(lx, la, lb) law(la - lb + logexpm1(lb + lx), la + exp(lb + lx))

law_signed_gompertz <- function(lx, la, b) {
  lb <- log(pmax.int(abs(b), 1e-300))
  either(b < 0, law(la - lb + log1mexp(lb + lx), la - exp(lb + lx)), law_gompertz(lx, la, lb))
}

law_linear_hazard_power <- function(lx, la, lb, ltheta) {
  linear <- lx + logsumexp(la + lx - log(2), lb)
  law(exp(ltheta) * linear, ltheta + expm1(ltheta) * linear + logsumexp(la + lx, lb))
}

law_gwg <- function(lx, la, lb, lc, ld) {
  lt <- lc + exp(ld) * lx
  front <- la + exp(lb) * lx + exp(lt)
  rise <- log1mexp(lt)
  law(front + rise, front - lx + logsumexp(lb + rise, ld + lt))
}

law_sushila <- function(lx, ltheta, lalpha) {
  # With w = theta x / (alpha (1 + theta)), H = theta w + w - log(1 + w).
  lw <- ltheta - lalpha - log1pexp(ltheta) + lx
  w <- exp(pmin.int(lw, 600))
  rest <- where(w < 1e-3, w * (1 / 2 - w * (1 / 3 - w * (1 / 4 - w / 5))), 1 - log1p(w) / w)
  law(lw + log(exp(ltheta) + rest), lw - lx + log(exp(ltheta) + w / (1 + w)))
}

# Generators, of a law g

law_proportional_hazards <- function(g, lk) {
  # Where F is tiny it is only multiplied by k, and f / F could not be got from f and F.
  new <- law(g$logH + lk, g$logh + lk, logr = where(g$logH < -1e3 - pmax.int(lk, 0), g$logr, new$logpdf - new$logcdf))
  new
}

law_exponentiated <- function(g, lk) {
  # It multiplies -log F by k, as proportional hazards multiply -log S.
  unless_spent(g, mirrored(law(g$logR + lk, g$logr + lk)))
}

law_marshall_olkin <- function(g, ltilt) {
  total <- logsumexp(g$logcdf, ltilt + g$logsf)
  unless_spent(g, law(loglog1p(g$logcdf - ltilt - g$logsf), g$logh - total))
}

law_geometric <- function(g, ltilt) law_marshall_olkin(g, ltilt)

law_harris <- function(g, lphi, lc) {
  law_proportional_hazards(law_marshall_olkin(law_proportional_hazards(g, lc), lphi), -lc)
}

law_gamma_frailty <- function(g, ltheta) {
  law(loglog1p(ltheta + g$logH) - ltheta, g$logh - log1pexp(ltheta + g$logH))
}

law_stable_frailty <- function(g, lminuslogalpha) {
  lalpha <- -exp(lminuslogalpha)
  law(exp(lalpha) * g$logH, lalpha + expm1(lalpha) * g$logH + g$logh)
}

law_poisson <- function(g, llam) {
  total <- log1mexp(llam)
  decay <- -exp(llam + g$logcdf) - total
  new <- from_tails(log1mexp(llam + g$logcdf) - total, decay + log1mexp(llam + g$logsf), llam + g$logpdf + decay)
  unless_spent(g, new)
}

law_alpha_power <- function(g, lalpha) {
  # F = (alpha^G - 1) / (alpha - 1); below 1 it is the Poisson generator.
  size <- log(pmax.int(abs(lalpha), 1e-300))
  total <- log1mexp(size)
  decay <- -exp(size + g$logsf) - total
  above <- from_tails(decay + log1mexp(size + g$logcdf), log1mexp(size + g$logsf) - total, size + g$logpdf + decay)
  either(lalpha > 0, unless_spent(g, above), law_poisson(g, size))
}

log_series <- function(g, lq, sign) {
  # S = log(1 + odds Gbar) / log(1 + odds), where 1 + odds = exp(sign q).
  q <- exp(lq)
  total <- logsumexp(g$logcdf, sign * q + g$logsf)
  if (sign > 0) {
    lsf <- loglog1p(logexpm1(lq) + g$logsf)
    lcdf <- loglog1p(logexpm1(lq) + g$logcdf - total)
  } else {
    lsf <- loglog1p(log1mexp(lq) + g$logsf - total)
    lcdf <- loglog1p(logexpm1(lq) + g$logcdf)
  }
  unless_spent(g, from_tails(lcdf - lq, lsf - lq, log1mexp(lq) + (sign > 0) * q + g$logpdf - total - lq))
}

law_logarithmic <- function(g, lq) log_series(g, lq, -1)

law_binomial <- function(g, lq, lm) law_poisson(log_series(g, lq, 1), lm + lq)

law_negative_binomial <- function(g, lq, lm) law_poisson(log_series(g, lq, -1), lm + lq)

log_beta_tail <- function(lx, a, b, lower.tail) {
  # log I(x; a, b) or log(1 - I(x; a, b)), for an x that may underflow
  first_term <- pmin.int(a * lx - log(a) - lbeta(a, b), 0)
  where(lx < -600, if (lower.tail) first_term else log(-expm1(first_term)),
        stats::pbeta(exp(lx), a, b, lower.tail = lower.tail, log.p = TRUE))
}

law_beta <- function(g, la, lb) {
  a <- exp(la)
  b <- exp(lb)
  early <- g$logcdf < g$logsf
  new <- from_tails(
    where(early, log_beta_tail(g$logcdf, a, b, TRUE), log_beta_tail(g$logsf, b, a, FALSE)),
    where(early, log_beta_tail(g$logcdf, a, b, FALSE), log_beta_tail(g$logsf, b, a, TRUE)),
    (g$logh - g$logcdf) + a * g$logcdf + b * g$logsf - lbeta(a, b)
  )
  unless_spent(g, new, lb)
}

law_kumaraswamy <- function(g, la, lb) law_proportional_hazards(law_exponentiated(g, la), lb)

law_transmuted <- function(g, twice_atanh_lam) {
  more <- log(2) - log1pexp(-twice_atanh_lam) + g$logsf
  less <- log(2) - log1pexp(twice_atanh_lam) + g$logcdf
  new <- from_tails(
    g$logcdf + logsumexp(g$logcdf, more), g$logsf + logsumexp(g$logsf, less), g$logpdf + logsumexp(more, less)
  )
  unless_spent(g, new, where(twice_atanh_lam > 1e299, log(2), 0))
}

law_cure <- function(g, logit) {
  lrest <- -log1pexp(logit)
  either(logit < -1e299, g, from_tails(lrest + g$logcdf, lrest + logsumexp(logit, g$logsf), lrest + g$logpdf))
}

law_promotion <- function(g, logit) {
  # H = -log(cured) G
  lmost <- loglog1p(-logit)
  law(lmost + g$logcdf, lmost + g$logpdf)
}

# Generators that change time. `inner` gives a law at any log times.

retimed <- function(g, lslope) {
  law(g$logH, g$logh + lslope, g$logsf, g$logcdf, g$logpdf + lslope, g$logR, g$logr + lslope)
}

law_accelerated <- function(inner, lx, lfactor) retimed(inner(lx - lfactor), -lfactor)

law_power <- function(inner, lx, lpower) retimed(inner(exp(lpower) * lx), lpower + expm1(lpower) * lx)

law_reciprocal <- function(inner, lx) mirrored(retimed(inner(-lx), -2 * lx))

law_threshold <- function(inner, lx, lthreshold) {
  # Before the threshold, a log H of -1e100 is as good as -Inf, and spares the generators Inf - Inf.
  past <- pmax.int(lx - lthreshold, 0)
  either(past == 0, law(past - 1e100, past - Inf), inner(where(past == 0, lx, lx + log1mexp(log(past)))))
}

# Joins

law_mixture <- function(parts, logit, ...) {
  # Each part has odds against all the later ones.
  a <- parts[[1]]
  b <- if (length(parts) == 2) parts[[2]] else law_mixture(parts[-1], ...)
  weigh <- function(name) logsumexp(a[[name]] - log1pexp(-logit), b[[name]] - log1pexp(logit))
  longer <- either(a$logH < b$logH, a, b)
  unless_spent(longer, from_tails(weigh("logcdf"), weigh("logsf"), weigh("logpdf")))
}

law_competing <- function(parts, cause = NA) {
  # A failure of known cause has the hazard of that cause alone.
  hazard <- function(k) where(cause != k, -Inf, parts[[k]]$logh)
  law(Reduce(logsumexp, lapply(parts, `[[`, "logH")), Reduce(logsumexp, lapply(seq_along(parts), hazard)))
}

# At any time

law_at <- function(family, x, cause = NA) {
  # `family` is a function of log x. At zero the hazard is its limit, and every life is over at Inf.
  inside <- x > 0 & x < Inf
  if (all(inside)) return(family(log(x), cause))
  g <- family(log(ifelse(inside, x, 1)), cause)
  at_zero <- function(near = family(rep(-3000, length(x)), cause)$logh) {
    change <- family(rep(-6000, length(x)), cause)$logh - near
    where(is.infinite(near) | abs(change) < 1e-8, near, change * Inf)
  }
  law(ifelse(x <= 0, -Inf, ifelse(x == Inf, Inf, g$logH)),
      ifelse(x < 0, -Inf, ifelse(x == Inf, NaN, where(x == 0, at_zero(), g$logh))))
}
