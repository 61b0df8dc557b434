# The peers in R, written as their users would write them. Only the fits are timed.
# Rscript fits.R PEER FOLDER ROUNDS; `extra` holds event codes, or a start on the log scale.

arguments <- commandArgs(TRUE)
path <- function(name) file.path(arguments[2], name)
times <- do.call(rbind, lapply(strsplit(readLines(path("times")), " "), as.numeric))
extra <- as.matrix(read.table(path("extra")))
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))

with_bbmle <- function(minus_loglik) {
  suppressMessages(library(bbmle))
  start <- as.list(setNames(extra[1, ], head(names(formals(minus_loglik)), -1)))
  function(i) as.numeric(logLik(mle2(minus_loglik, start = start, data = list(x = unname(times[i, ])))))
}

peers <- list(
  survreg = function() {
    ones <- matrix(1, ncol(times))
    control <- survival::survreg.control()
    law <- survival::survreg.distributions$extreme
    function(i) {
      y <- cbind(log(times[i, ]), extra[i, ])
      fit <- survival::survreg.fit(ones, y, NULL, NULL, NULL, control, law)
      fit$loglik[2] - sum(y[, 1] * y[, 2])
    }
  },
  # For regressions, `extra` has a row for each observation: its event code, and then its covariates.
  survreg_formula = function() {
    frame <- data.frame(time = times[1, ], event = extra[, 1], extra[, -1], row.names = NULL)
    formula <- reformulate(names(frame)[-(1:2)], quote(survival::Surv(time, event)))
    function(i) survival::survreg(formula, frame)$loglik[2]
  },
  survreg_groups = function() {
    control <- survival::survreg.control()
    law <- survival::survreg.distributions$extreme
    rows <- split(seq_len(nrow(extra)), rep(seq_len(nrow(times)), each = ncol(times)))
    x <- lapply(rows, function(own) cbind(1, extra[own, -1]))
    y <- lapply(seq_along(rows), function(i) cbind(log(unname(times[i, ])), extra[rows[[i]], 1]))
    function(i) {
      fit <- survival::survreg.fit(x[[i]], y[[i]], NULL, NULL, NULL, control, law)
      fit$loglik[2] - sum(y[[i]][, 1] * y[[i]][, 2])
    }
  },
  bbmle_egedd = function() with_bbmle(function(la, ll, lb, lt, lc, ld, x) {
    z <- log1p(exp(la) * x^-exp(lt))
    dagum_sf <- log(-expm1(-exp(lb) * z))
    inner <- log(-expm1(exp(ld) * dagum_sf))
    -sum(la + ll + lb + lt + lc + ld - (exp(lt) + 1) * log(x) - (exp(lb) + 1) * z + expm1(ld) * dagum_sf +
           expm1(lc) * inner + expm1(ll) * log(-expm1(exp(lc) * inner)))
  }),
  bbmle_sg = function() with_bbmle(function(lt, la, ltilt, x) {
    theta <- exp(lt)
    t <- theta * x / exp(la)
    -sum(2 * lt - la - log1p(theta) + ltilt + log1p(x / exp(la)) - t -
           2 * log1p(expm1(ltilt) * (1 + t / (theta + 1)) * exp(-t)))
  }),
  tmb_egedd = function() {
    build <- file.path(here, "..", "..", "build", "tmb")
    dir.create(build, recursive = TRUE, showWarnings = FALSE)
    file.copy(file.path(here, "egedd.cpp"), build, copy.date = TRUE, overwrite = TRUE)
    TMB::compile(normalizePath(file.path(build, "egedd.cpp")), flags = "-O2 -w")
    dyn.load(TMB::dynlib(file.path(build, "egedd")))
    function(i) {
      model <- TMB::MakeADFun(list(x = unname(times[i, ])), list(w = unname(extra[1, ])), DLL = "egedd", silent = TRUE)
      -optim(model$par, model$fn, model$gr, method = "BFGS")$value
    }
  }
)

fit <- peers[[arguments[1]]]()
attempt <- function(i) tryCatch(suppressWarnings(fit(i)), error = function(error) NaN)
seconds <- Inf
for (round in seq_len(as.integer(arguments[3]))) {
  began <- Sys.time()
  logliks <- vapply(seq_len(nrow(times)), attempt, 0)
  seconds <- min(seconds, as.numeric(Sys.time() - began, units = "secs") / nrow(times))
}
writeLines(sprintf("%.17g", c(seconds, logliks)), path("result"))
