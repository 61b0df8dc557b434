# A sample's log-likelihood, and its derivatives by differences.
#
# A law has a few *slots*: its parameters' link values, and for a regression the shifts of time, the hazard
# and the odds. Each of the `links` adds to one slot: a parameter as it is, and a coefficient times its column
# of the design. Differences are taken in the slots, so their cost does not grow with the number of terms.

log_probability <- function(family, lower, upper) {
  # log P(lower < X <= upper)
  from <- law_at(family, lower)$logH
  to <- law_at(family, upper)$logH
  -exp(from) + log1mexp(to + log(-expm1(pmin.int(from - to, 0))))
}

blocks_of <- function(rows) {
  # The likelihood's terms, in blocks of one kind that are small enough for the cache. Truncation has negative weight.
  rows$row <- seq_len(nrow(rows))
  if (is.null(rows$cause)) rows$cause <- NA
  rows <- rows[rows$weights > 0, ]
  seen <- transform(rows, kind = ifelse(lower == upper, "exact", "window"))
  seen <- transform(seen, lower = pmax(lower, entry), upper = pmin(upper, cutoff))
  given <- transform(rows, kind = rep("window", nrow(rows)), lower = entry, upper = cutoff, weights = -weights)
  terms <- rbind(seen, given)
  terms <- terms[terms$lower > 0 | terms$upper < Inf, ]
  terms$kind[terms$upper == Inf] <- "survival"
  terms <- terms[order(terms$kind), ]
  number <- cumsum(sequence(table(terms$kind)) %% 2000 == 1)
  lapply(split(seq_along(number), number), function(chosen) lapply(terms, `[`, chosen))
}

likelihood_of <- function(linked, rows, design = matrix(0, nrow(rows), 0), targets = integer(0)) {
  # `linked` takes the slots and returns a law's function. Column j of the design acts on slot targets[j].
  count <- length(formals(linked))
  blocks <- blocks_of(rows)
  slots_at <- function(links, block) {
    own <- length(links) - length(targets)
    slots <- as.list(c(links[seq_len(own)], numeric(count - own)))
    for (slot in unique(targets)) {
      terms <- which(targets == slot)
      slots[[slot]] <- slots[[slot]] + drop(design[block$row, terms, drop = FALSE] %*% links[own + terms])
    }
    slots
  }
  terms_at <- function(slots, block, copies = 1) {
    each <- function(column) if (copies == 1) column else rep(column, each = copies)
    family <- do.call(linked, slots)
    switch(block$kind[1],
      exact = law_at(family, each(block$lower), each(block$cause))$logpdf,
      survival = law_at(family, each(block$lower))$logsf,
      window = log_probability(family, each(block$lower), each(block$upper))
    )
  }
  shifted <- function(links, block, shifts) {
    # Each term under each row of `shifts`, from one call of the law, along which the shifts recycle.
    copies <- nrow(shifts)
    slots <- slots_at(links, block)
    for (k in seq_len(count)) slots[[k]] <- rep(slots[[k]], each = copies) + shifts[, k]
    matrix(terms_at(slots, block, copies), copies, length(block$row))
  }
  total <- function(of_block) {
    sum <- 0
    for (block in blocks) sum <- sum + of_block(block)
    sum
  }
  value <- function(links) total(function(block) sum(block$weights * terms_at(slots_at(links, block), block)))
  multipliers <- function(links, block) {
    cbind(matrix(1, length(block$row), length(links) - length(targets)), design[block$row, , drop = FALSE])
  }
  slot_of <- function(links) c(seq_len(length(links) - length(targets)), targets)
  environment()
}

scores_of <- function(likelihood, links, free, sizes, block) {
  # The derivatives of a block's weighted terms in the free links, by central differences.
  slot <- likelihood$slot_of(links)[free]
  moved <- unique(slot)
  steps <- diag(1e-5 * sizes, length(sizes))[moved, , drop = FALSE]
  terms <- likelihood$shifted(links, block, rbind(steps, -steps))
  up <- seq_along(moved)
  slopes <- t((terms[up, , drop = FALSE] - terms[-up, , drop = FALSE]) / (2e-5 * sizes[moved]))
  x <- likelihood$multipliers(links, block)[, free, drop = FALSE]
  block$weights * slopes[, match(slot, moved), drop = FALSE] * x
}

information_of <- function(likelihood, links, free, sizes) likelihood$total(function(block) {
  # numDeriv's Richardson extrapolation gives each term's first derivatives, and then its second by rows of a triangle.
  slot <- likelihood$slot_of(links)[free]
  moved <- unique(slot)
  terms <- function(at) likelihood$shifted(links, block, t(replace(0 * sizes, moved, at - 1) * sizes))
  derivatives <- numDeriv::genD(terms, rep(1, length(moved)), method.args = list(d = 0.02))$D
  x <- likelihood$multipliers(links, block)[, free, drop = FALSE] / rep(sizes[slot], each = length(block$row))
  information <- matrix(0, length(free), length(free))
  for (i in seq_along(moved)) for (j in seq_len(i)) {
    bends <- block$weights * derivatives[, length(moved) + i * (i - 1) / 2 + j]
    first <- slot == moved[i]
    second <- slot == moved[j]
    information[first, second] <- -crossprod(x[, first, drop = FALSE] * bends, x[, second, drop = FALSE])
    information[second, first] <- t(information[first, second])
  }
  information
})

step_sizes <- function(likelihood, links, sizes, most_bend = Inf) {
  # Shrink each slot's unit until a tenth of it is a safe step: one that takes no threshold past a failure.
  count <- length(sizes)
  for (attempt in 1:8) {
    steps <- diag(0.1 * sizes, count)
    sums <- likelihood$total(function(block) {
      likelihood$shifted(links, block, rbind(steps, -steps, 0)) %*% abs(block$weights)
    })
    bends <- abs(sums[1:count] + sums[count + 1:count] - 2 * sums[2 * count + 1])
    unsafe <- is.na(bends) | bends >= most_bend * likelihood$total(function(block) sum(abs(block$weights)))
    if (!any(unsafe) || !is.finite(sums[2 * count + 1])) break
    sizes[unsafe] <- sizes[unsafe] / 10
  }
  sizes
}
