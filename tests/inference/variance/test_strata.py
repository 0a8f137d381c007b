"""A survey's strata. R's tests hold them to the survey package."""

import numpy as np
import pytest

import pyisw

STRATUM, PSU = np.arange(240) // 24, np.arange(240) // 12 % 2


def survey(rng, shift=0.0):
    """Strata and clusters each turn the peak. The groups' make-up differs between the strata."""
    is_second = rng.random(240) < np.linspace(0.3, 0.7, 10)[STRATUM]
    turns = rng.normal(0, 0.1, 20)[2 * STRATUM + PSU] + rng.normal(0, 0.1, 240) + shift * is_second
    counts = rng.poisson(20 * np.exp(np.cos(np.arange(12) * np.pi / 6 - turns[:, None])))
    return counts, {"groups": is_second, "sampling_weights": rng.lognormal(0, 0.5, 240)}


def run(counts, design, **options):
    options = {"cluster": PSU, "sampling_strata": STRATUM} | design | options
    return pyisw.isw_test(counts, domain=pyisw.Circle(), **options)


def test_the_variance_is_the_textbook_s_also_where_a_cluster_is_left_out(rng):
    counts, design = survey(rng)
    weights = design["sampling_weights"] = design["sampling_weights"] * (np.arange(240) >= 12)
    spoilt = np.where(weights[:, None] > 0, counts, np.nan)
    found = run(spoilt, design).coordinates().iloc[0]
    y, parts = np.asarray(pyisw.embed(counts, pyisw.Circle()))[:, 0], []
    for own in weights * ~design["groups"], weights * design["groups"]:
        parts.append(own * (y - np.average(y, weights=own)) / own.sum())
    totals = np.bincount(2 * STRATUM + PSU, parts[0] - parts[1]).reshape(10, 2)
    assert found["standard_error"] == pytest.approx(np.linalg.norm(np.diff(totals)))
    assert found["df"] == 19 - 10 - 1


@pytest.mark.parametrize("method", ["harmonic", "asymptotic", "omnibus"])
def test_it_holds_its_level_and_has_power(method, rng):
    assert sum(run(*survey(rng), method=method).pvalue <= 0.05 for _ in range(60)) <= 6
    assert run(*survey(rng, 0.3), method=method).pvalue < 0.01


def test_the_order_of_the_clusters_and_their_ids_do_not_matter(rng):
    counts, design = survey(rng, 0.1)
    renamed = run(counts, design, cluster=rng.permutation(20)[2 * STRATUM + PSU])
    assert renamed.pvalue == pytest.approx(run(counts, design).pvalue)
    assert "10; the design has 10 degrees of freedom" in repr(renamed)
    assert len(renamed.influence()) == 20
    assert len(renamed.local_tests(scale="log")) == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": PSU * (STRATUM != 3)}, "only one cluster in stratum 3"),
        ({"time": np.arange(240)}, "cannot go with"),
        ({"method": "bootstrap"}, "would mix"),
        ({"sampling_strata": np.where(np.arange(240) == 5, np.nan, STRATUM)}, "missing values"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message, rng):
    with pytest.raises(ValueError, match=message):
        run(*survey(rng), **options)


def test_stages_are_not_crossed_in_silence(rng):
    counts, design = survey(rng)
    ids = list(zip(2 * STRATUM + PSU, np.arange(240) // 3, strict=True))
    with pytest.warns(pyisw.ISWWarning, match="give the first alone, with its 20 clusters"):
        run(counts, design, cluster=ids, sampling_strata=None)
    run(counts, design, cluster=list(zip(STRATUM, PSU, strict=True)), sampling_strata=None)
