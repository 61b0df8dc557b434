# The law of a typed formula, whose density R derives for itself with stats::D.
#
# A formula as a paper prints it is full of differences such as 1 - exp(-y), which would lose a tail to
# rounding. So each number v is carried with its excess, abs(v) - 1, which is computed without cancellation.

carried <- function(v, excess = abs(v) - 1) environment()

near_one <- function(a) abs(abs(a$v) - 1) < 0.5

carried_sum <- function(a, b) carried(
  where(a$v * b$v < 0 & near_one(a) & near_one(b), sign(a$v) * (a$excess - b$excess), a$v + b$v),
  where(abs(a$v) >= abs(b$v) & a$v != 0, a$excess + sign(a$v) * b$v, b$excess + sign(b$v) * a$v)
)

carried_log <- function(a) where(near_one(a), log1p(a$excess), log(abs(a$v)))

carried_power <- function(a, b) {
  v <- where(near_one(a), sign(a$v)^b * exp(b * carried_log(a)), a$v^b)
  carried(v, where(b == 0, 0, expm1(b * carried_log(a))))
}

evaluated <- function(formula, values) {
  if (is.name(formula)) return(values[[as.character(formula)]])
  if (!is.call(formula)) return(carried(formula))
  a <- evaluated(formula[[2]], values)
  b <- if (length(formula) == 3) evaluated(formula[[3]], values)
  minus <- function(a) carried(-a$v, a$excess)
  joint <- function(v, excess) carried(v, where(near_one(a) & near_one(b), excess, abs(v) - 1))
  switch(name <- as.character(formula[[1]]),
    "(" = a,
    "+" = carried_sum(a, b),
    "-" = if (is.null(b)) minus(a) else carried_sum(a, minus(b)),
    "*" = joint(a$v * b$v, a$excess * abs(b$v) + b$excess),
    "/" = joint(a$v / b$v, (a$excess - b$excess) / abs(b$v)),
    "^" = carried_power(a, b$v),
    sqrt = carried_power(a, 0.5),
    exp = carried(exp(a$v), expm1(a$v)),
    expm1 = carried(expm1(a$v), where(a$v < 0, -exp(a$v), exp(a$v) - 2)),
    log = carried(carried_log(a)),
    log1p = carried(carried_log(carried_sum(carried(1), a))),
    pnorm = carried(stats::pnorm(a$v), -stats::pnorm(-a$v)),
    dnorm = carried(stats::dnorm(a$v)),
    cos = carried(cos(a$v), -2 * pmin.int(sin(a$v / 2)^2, cos(a$v / 2)^2)),
    cosh = carried(cosh(a$v), 2 * sinh(a$v / 2)^2),
    tanh = carried(tanh(a$v), -2 / (1 + exp(2 * abs(a$v)))),
    carried(get(name, baseenv())(a$v))
  )
}

law_formula <- function(inner, kind, formula, values) {
  # `inner` is the log of x, or else the law whose cdf is G.
  values <- lapply(c(values, list(pi = pi)), carried)
  over_base <- is.environment(inner)
  variable <- if (over_base) "G" else "x"
  values[[variable]] <- if (over_base) carried(exp(inner$logcdf), -exp(inner$logsf)) else carried(exp(inner))
  value <- evaluated(formula, values)
  logged <- function(v) log(pmax.int(v, 0))
  lslope <- function(sign) {
    logged(sign * evaluated(stats::D(formula, variable), values)$v) + if (over_base) inner$logpdf else 0 * inner
  }
  switch(kind,
    cdf = from_tails(logged(value$v), logged(-value$excess), lslope(1)),
    sf = from_tails(logged(-value$excess), logged(value$v), lslope(-1)),
    cumhazard = law(logged(value$v), lslope(1))
  )
}
