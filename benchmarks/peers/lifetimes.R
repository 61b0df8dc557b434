# Print real censored samples from R's survival and KMsurv packages as one CSV table.
# The rule of `select` was tuned on other data, so that these can test it.

from <- function(package, name) {
  found <- new.env()
  data(list = name, package = package, envir = found)
  found[[name]]
}
lives <- function(time, event, entry = 0) data.frame(lower = time, upper = ifelse(event == 1, time, Inf), entry = entry)

inspections <- local({ data(reliability, package = "survival", envir = environment()); cracks })
found <- c(inspections$fail, 167 - sum(inspections$fail))  # 167 parts were inspected.

samples <- list(
  aml = with(survival::aml, lives(time, status)),
  cgd = with(subset(survival::cgd, enum == 1), lives(tstop, status)),
  cracks = with(inspections, data.frame(lower = rep(c(0, days), found), upper = rep(c(days, Inf), found), entry = 0)),
  diabetic = with(survival::diabetic, lives(time, status)),
  kidney = with(survival::kidney, lives(time, status)),
  mgus = with(survival::mgus, lives(futime, death)),
  myeloid = with(survival::myeloid, lives(futime, death)),
  pbc = with(survival::pbc, lives(time, status == 2)),
  rats = with(survival::rats, lives(time, status)),
  udca = with(subset(survival::udca1, futime > 0), lives(futime, status)),
  alloauto = with(from("KMsurv", "alloauto"), lives(time, delta)),
  bmt = with(from("KMsurv", "bmt"), lives(t2, d3)),
  bnct = with(from("KMsurv", "bnct"), lives(time, death)),
  btrial = with(from("KMsurv", "btrial"), lives(time, death)),
  burn = with(from("KMsurv", "burn"), lives(T3, D3)),
  drughiv = with(from("KMsurv", "drughiv"), lives(time, delta)),
  hodg = with(from("KMsurv", "hodg"), lives(time, delta)),
  psych = with(from("KMsurv", "psych"), lives(age + time, death, age)),
  std = with(from("KMsurv", "std"), lives(time, rinfct)),
  tongue = with(from("KMsurv", "tongue"), lives(time, delta))
)
write.csv(do.call(rbind, Map(cbind, name = names(samples), samples)), row.names = FALSE)
