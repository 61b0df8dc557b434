# Maximum likelihood by bbmle::mle2, on the link scale. `sizes` holds a modest change of each slot.

directions_of <- function(likelihood, links, free, sizes) {
  # The axes that mle2 climbs along. Covariates come in any unit and far from zero, so a regression's are
  # chosen to make the rows' scores uncorrelated and of size 1.
  axes <- diag(sizes[likelihood$slot_of(links)[free]], length(free))
  if (!length(likelihood$targets)) return(axes)
  spread <- c(rep(1, length(links) - length(likelihood$targets)), sqrt(colMeans(likelihood$design^2)))[free]
  axes <- axes / ifelse(spread > 0, spread, 1)
  products <- likelihood$total(function(block) {
    crossprod(scores_of(likelihood, links, free, sizes, block) %*% axes / sqrt(abs(block$weights)))
  })
  if (!all(is.finite(products))) return(axes)
  parts <- eigen(products / sum(likelihood$rows$weights), symmetric = TRUE)
  axes %*% parts$vectors %*% diag(1 / sqrt(abs(parts$values) + 1e-6), length(free))
}

plainly <- function(code) {
  # Trial points raise warnings. R's compiler takes longer over the closures that mle2 makes than they run.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  suppressWarnings(code)
}

climb <- function(likelihood, start, free, sizes) plainly({
  sizes <- step_sizes(likelihood, start, sizes)
  axes <- directions_of(likelihood, start, free, sizes)
  # mle2 works in 1 + the change from the start, so that its relative steps suit any size of link.
  at <- function(moved) replace(start, free, start[free] + axes %*% (moved - 1))
  objective <- function(moved) {
    value <- -likelihood$value(at(moved))
    if (is.finite(value)) value else 1e15
  }
  gradient <- function(moved) {
    links <- at(moved)
    score <- likelihood$total(function(block) colSums(scores_of(likelihood, links, free, sizes, block)))
    -drop(replace(score, !is.finite(score), 0) %*% axes)
  }
  # mle2 wraps each evaluation in more work than the likelihood, so the optim that it calls goes most of the way alone.
  most <- stats::optim(rep(1, length(free)), objective, gradient, method = "BFGS",
                       control = list(maxit = 490, reltol = 1e-12))
  first <- stats::setNames(most$par, paste0("w", free))
  bbmle::parnames(objective) <- bbmle::parnames(gradient) <- names(first)
  fit <- bbmle::mle2(objective, start = first, gr = gradient, vecpar = TRUE, method = "BFGS", skip.hessian = TRUE,
                     control = list(maxit = 10, reltol = 1e-12))
  links <- at(unname(bbmle::coef(fit)))
  list(loglik = likelihood$value(links), converged = most$convergence == 0, links = links)
})

errors_of <- function(likelihood, links, free, sizes) plainly({
  # mle2's own vcov is a pseudo-inverse, which gives finite errors where there are none.
  errors <- rep(NaN, length(links))
  sizes <- step_sizes(likelihood, links, sizes, most_bend = 0.1)
  information <- information_of(likelihood, links, free, sizes)
  typical <- c(rep(1, length(links) - length(likelihood$targets)), colMeans(likelihood$design^2))[free]
  least <- 1e-6 * typical / sizes[likelihood$slot_of(links)[free]]^2
  if (!all(is.finite(information) & diag(information) > least)) return(errors)
  if (min(eigen(stats::cov2cor(information), symmetric = TRUE, only.values = TRUE)$values) < 1e-8) return(errors)
  covariance <- chol2inv(chol(information))
  if (!is.null(cluster <- likelihood$rows$cluster)) {
    scores <- lapply(likelihood$blocks, function(block) scores_of(likelihood, links, free, sizes, block))
    sums <- rowsum(do.call(rbind, scores), cluster[unlist(lapply(likelihood$blocks, `[[`, "row"))])
    covariance <- crossprod(sums %*% covariance)
  }
  replace(errors, free, sqrt(diag(covariance)))
})

spread_start <- function(likelihood, number, links, free, sizes, units, powers, log_time) {
  # The likeliest of 25 points of a Kronecker sequence, which leaves the user's random seed alone. A
  # parameter's dimension is time^units, or that to the power of another. Coefficients start at zero.
  candidates <- 2:1000
  primes <- candidates[vapply(candidates, function(k) all(k %% candidates[candidates^2 <= k] > 0), TRUE)]
  own <- free[free <= length(units)]
  point <- function(index) {
    links[free] <- 0
    links[own] <- 6 * ((index * sqrt(primes[seq_along(own)])) %% 1 - 0.5) * sizes[own]
    dimensions <- units * ifelse(powers > 0, exp(links[pmax(powers, 1)]), 1)
    replace(links, own, links[own] + log_time * dimensions[own])
  }
  points <- lapply(25 * (number - 1) + 1:25, point)
  heights <- vapply(points, likelihood$value, 0)
  points[[which.max(ifelse(is.finite(heights), heights, -1e300))]]
}

second_opinion <- function(linked, rows, design, targets, links, free, sizes, units, powers, log_time) {
  # A function that does one step of the check at each call.
  likelihood <- likelihood_of(linked, as.data.frame(rows), matrix(design, length(rows$lower)), targets)
  function(step, at) plainly(switch(step,
    value = likelihood$value(at),
    start = spread_start(likelihood, at, links, free, sizes, units, powers, log_time),
    climb = unlist(climb(likelihood, at, free, sizes)),
    errors = errors_of(likelihood, at, free, sizes)
  ))
}
