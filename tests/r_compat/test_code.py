"""The R code that we write, run by Rscript with no Python."""

import re
import zlib

import numpy as np
import pytest

import pylifedist as ld
import r_compat
from tests.reference import laws
from tests.support import bundled_fit, every_kind_of_row, need_r, quiet_fit, r_vector, rscript


def numbers(text):
    return np.array(text.replace("NA", "nan").split(), float)


def test_every_familys_functions_agree_with_mpmath(tmp_path):
    need_r()
    code, expected = [], []
    for name in laws.EVERY_KIND + laws.STACKS:
        dist = laws.random_member(name, np.random.default_rng(zlib.crc32(name.encode())), decades=0.5)
        x = np.r_[dist.ppf([1e-30, 0.2]), dist.isf([0.3, 1e-30])]
        x = x[(x > 1e-200 + 1.001 * dist.ppf(0)) & (x < 1e200)]
        exact = [laws.law(name, point, dist.params.values()) for point in x]
        logs = np.array([[float(law.logpdf), float(law.logcdf), float(law.logsf)] for law in exact]).T
        expected += [*logs.ravel(), *(logs[0] - logs[2]), *np.log(x), *np.log(x)]
        r, values = re.sub(r"\W+", "_", name.rstrip(")")), ", ".join(f"{n} = {v!r}" for n, v in dist.params.items())
        code.append(
            f"""local({{{r_compat.source(name)}
            x <- {r_vector(x)}
            cat(format(c(d{r}(x, {values}, log = TRUE), p{r}(x, {values}, log.p = TRUE),
              p{r}(x, {values}, lower.tail = FALSE, log.p = TRUE), h{r}(x, {values}, log = TRUE),
              log(q{r}({r_vector(logs[1])}, {values}, log.p = TRUE)),
              log(q{r}({r_vector(logs[2])}, {values}, lower.tail = FALSE, log.p = TRUE))), digits = 16), "")}})"""
        )
    np.testing.assert_allclose(numbers(rscript("\n".join(code), tmp_path)), expected, rtol=1e-9, atol=1e-9)


def test_rs_conventions_are_those_of_its_own_weibull(tmp_path):
    need_r()
    code = """
    x <- c(a = -1, b = 0, c = 0.5, d = Inf, e = NA, f = NaN); p <- c(-1, 0, 0.3, 1, 2, NA)
    same <- function(ours, theirs) cat(isTRUE(all.equal(suppressWarnings(ours), suppressWarnings(theirs))), "")
    for (shape in list(0.5, 1, 2, -1, c(1, 2))) {
      same(dweibull(x, shape, 2), stats::dweibull(x, shape, 2))
      same(pweibull(x, shape, 2, lower.tail = FALSE), stats::pweibull(x, shape, 2, lower.tail = FALSE))
      same(qweibull(p, shape, 2), stats::qweibull(p, shape, 2))
    }
    same(dweibull(numeric(0), 1, 1), numeric(0))
    set.seed(1); same(ks.test(rweibull(2000, 2, 3), stats::pweibull, 2, 3)$p.value > 0.01, TRUE)
    """
    assert rscript(r_compat.source("weibull") + code, tmp_path).split() == ["TRUE"] * 17


def test_the_functions_work_under_bbmle_and_fitdistrplus(tmp_path):
    need_r("bbmle", "fitdistrplus")
    fit = bundled_fit("sg", "mine")
    code = f"""
    x <- {r_vector(fit.sample.time)}; start <- list(theta = 2, alpha = 25, p = 0.5)
    control <- list(reltol = 1e-14, maxit = 5000)
    one <- bbmle::mle2(x ~ dsg(theta, alpha, p), start, data = data.frame(x), method = "Nelder-Mead", control = control)
    two <- fitdistrplus::fitdist(x, "sg", start = start, control = control)
    cat(format(c(bbmle::logLik(one), two$loglik, fitdistrplus::gofstat(two)$ks), digits = 12))
    """
    expected = [fit.loglik, fit.loglik, fit.gof().loc["ks", "statistic"]]
    np.testing.assert_allclose(numbers(rscript(r_compat.source("sg") + code, tmp_path)), expected, atol=1e-5)


def test_an_exported_script_repeats_the_fit_and_keeps_text_as_text(tmp_path):
    need_r("bbmle")
    fit = quiet_fit("geometric(weibull)", every_kind_of_row(ld.families.weibull(2, 3)), fixed={"p": 0.25})
    title = '"); file.create("ran"); c("\\ `é` \n😀'
    script = r_compat.script(fit, title)
    printed = rscript(script, tmp_path, env={"PATH": "/usr/bin:/bin:/usr/local/bin", "LC_ALL": "C.UTF-8"})
    assert script.isascii()
    assert printed.startswith(title)
    assert not (tmp_path / "ran").exists()
    assert printed.count(f"{fit.loglik:.6f}") == 3
    row = next(line for line in printed.splitlines() if line.startswith("shape"))
    assert float(row.split()[-1]) == pytest.approx(fit.se["shape"], rel=1e-4)


def test_the_ends_of_laws_with_a_threshold_or_a_cured_share(tmp_path):
    need_r()
    code = r_compat.source("harris(cure(threshold(lognormal)))") + r_compat.source("signed_gompertz")
    code += """
    at <- function(f, x, ...) f(x, meanlog = 0, sdlog = 1, threshold = 2, cured = 0.25, phi = 1, c = 3, ...)
    cat(at(dharris_cure_threshold_lognormal, c(0, 1, 2, Inf)), at(pharris_cure_threshold_lognormal, 1, log.p = TRUE),
        at(pharris_cure_threshold_lognormal, c(0, 3, Inf)), at(qharris_cure_threshold_lognormal, c(0, 0.375, 0.8)),
        psigned_gompertz(Inf, a = 1, b = c(-2, 0, 1)), hsigned_gompertz(0, a = 3, b = -2))
    """
    expected = [0, 0, 0, 0, -np.inf, 0, 0.375, 0.75, 2, 3, np.inf, -np.expm1(-0.5), 1, 1, 3]
    np.testing.assert_allclose(numbers(rscript(code, tmp_path)), expected, rtol=1e-6)
