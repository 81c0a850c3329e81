"""Flow curves, the virtual rheometer, fits to its curves, and the manual's path through them."""

import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree

import numpy as np
import pytest
import viscoflume
from laboratory import G, PERIODIC, WALLS, Tank, amplitude, refusal, solve, uniform_speed
from scipy import integrate, optimize
from support import ROOT, at_most, run, table

CARREAU = "rate*(0.01 + 1.99*(1 + (3*rate)^2)^(-0.3))"
RATES = np.logspace(-2, 3, 26)


def carreau(rate):
    return rate * (0.01 + 1.99 * (1 + (3 * rate)**2)**-0.3)


def exact_speed(stress, depth, slope):
    """Of a film of density 1000, by quadrature."""
    def rate(below):
        load = 1000 * G * slope * below
        return optimize.brentq(lambda r: stress(r) - load, 0, 1e9) if load > stress(0) else 0

    return integrate.quad(lambda below: below * rate(below), 0, depth, limit=200)[0] / depth


def saved(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("layers", [1, 4])
def test_a_carreau_film_has_its_exact_discharge(tmp_path, layers):
    stresses = saved(tmp_path / "stress.csv", "rate (1/s),stress (Pa)", RATES, carreau(RATES))
    viscosities = saved(tmp_path / "viscosity.csv", "rate (1/s),viscosity (mPa s)", RATES[::-1],
                        1000 * (carreau(RATES) / RATES)[::-1])
    curves = [{"Fluid/Flow curve": CARREAU},
              {"Data": f"tau: {stresses}", "Fluid/Flow curve": "tau(rate)"},
              {"Data": f"eta: {viscosities} in SI", "Fluid/Flow curve": "eta(rate)*rate"}]
    errors = [uniform_speed({"Fluid/Density": 1000, "Mesh/Layers": layers, **curve}, 0.005, slope)
              / exact_speed(carreau, 0.005, slope) - 1 for curve in curves for slope in (0.01, 0.1)]
    at_most(f"A Carreau film by formula and by table, {layers} layers: error of the discharge",
            np.abs(errors).max(), 0.01)


@pytest.mark.parametrize("layers", [1, 6])
def test_a_yield_stress_may_be_given_in_any_way(tmp_path, layers):
    file = saved(tmp_path / "gel.csv", "rate,stress", RATES, 30 + 8 * RATES**0.4)
    from_rest = saved(tmp_path / "rest.csv", "rate,stress", [0, *RATES], [30, *30 + 8 * RATES**0.4])
    slump = {**WALLS, "Fluid/Density": 1000, "Mesh/Layers": layers, "Mesh/Upper corner": 0.4,
             "Mesh/Cells": 100, "Initial state/Depth": "x < 0.15 ? 0.05 : 0", "Time/End time": 1}
    expected = solve(slump, {"Fluid/Yield stress": 30, "Fluid/Viscosity": 8,
                             "Fluid/Flow index": 0.4})
    for curve in ({"Fluid/Flow curve": "30 + 8*rate^0.4"},
                  {"Fluid/Flow curve": "(30/rate + 8*rate^(-0.6))*rate"},
                  {"Fluid/Flow curve": "8*rate^0.4", "Fluid/Yield stress": 30},
                  {"Fluid/Flow curve": "tau(rate)", "Data": f"tau: {file}",
                   "Fluid/Yield stress": 30},
                  {"Fluid/Flow curve": "tau(rate)", "Data": f"tau: {from_rest}"}):
        np.testing.assert_allclose(solve(slump, curve).snapshots[-1]["h"],
                                   expected.snapshots[-1]["h"], atol=1e-4, err_msg=str(curve))
        assert uniform_speed({"Fluid/Density": 1000, "Mesh/Layers": layers, **curve},
                             0.03, 0.1) == 0


def test_a_flow_beyond_the_measured_rates_is_told(tmp_path):
    file = saved(tmp_path / "slow.csv", "rate,stress", RATES[:11], 2 * RATES[:11]**0.6)
    result = solve(PERIODIC, {"Data": f"tau: {file}", "Fluid/Flow curve": "tau(rate)",
                              "Fluid/Density": 1000, "Initial state/Depth": 0.01, "Bed/Slope": 0.1,
                              "Mesh/Cells": 16, "Time/End time": 10})
    assert "measured only from 0.01 to" in "".join(result.warnings)
    assert result.snapshots[-1]["u"][0] == pytest.approx(
        exact_speed(lambda rate: 2 * rate**0.6, 0.01, 0.1), rel=2e-3)


@pytest.mark.parametrize("entries, phrase", [
    ({"Fluid/Flow curve": "rate/(1 + rate^2)"}, "The stress falls from 0.49"),
    ({"Fluid/Flow curve": "2/(1 + rate)"}, "multiply them by"),
    ({"Fluid/Flow curve": "tanh(rate)"}, "levels off"),
    ({"Fluid/Flow curve": "3"}, "levels off"),
    ({"Fluid/Flow curve": "rate - 1"}, "at rest is -1"),
    ({"Fluid/Flow curve": "sqrt(1 - rate)*0 + rate"}, "At rate = 1.0"),
    ({"Fluid/Flow curve": "x*rate"}, "It may use rate"),
    ({"Fluid/Flow curve": "2 + rate", "Fluid/Yield stress": 3}, "Keep one"),
    ({"Fluid/Flow curve": "rate", "Fluid/Viscosity": 1}, "whole stress"),
    ({"Fluid/Flow curve": "rate", "Fluid/Model": "Oldroyd-B"}, "own flow curve"),
    ({"Fluid/Flow curve": "rate", "Bed/Slip length": "inf"}, "nothing shears")])
def test_a_senseless_curve_is_refused(entries, phrase):
    assert phrase in refusal(entries)


def test_the_rheometer_gives_the_textbooks_curves():
    weissenberg, deborah = np.outer(RATES, Tank.times), np.outer(RATES, Tank.times)
    curves = viscoflume.rheometer({**Tank.fluid, "Fluid/Density": 1000}, RATES, RATES)
    for name, modes, solvent in (("stress", weissenberg, 1), ("N1", 2 * weissenberg**2, 0),
                                 ("storage", deborah**2 / (1 + deborah**2), 0),
                                 ("loss", deborah / (1 + deborah**2), 1)):
        np.testing.assert_allclose(curves[name], modes @ Tank.moduli + solvent * 1e-3 * RATES,
                                   rtol=1e-6, err_msg=name)

    def of(model, **entries):
        return viscoflume.rheometer({"Fluid": {"Model": model, "Elastic modulus": 1,
                                               "Relaxation time": 1, **entries}}, RATES, RATES)

    alpha = 0.3  # Bird, Armstrong and Hassager's (7.3-5) to (7.3-9)
    chi = np.sqrt(2 / (1 + np.sqrt(1 + 16 * alpha * (1 - alpha) * RATES**2)))
    f = (1 - chi) / (1 + (1 - 2 * alpha) * chi)
    giesekus = of("Giesekus", Mobility=alpha)
    np.testing.assert_allclose(giesekus["viscosity"], (1 - f)**2 / (1 + (1 - 2 * alpha) * f), 1e-6)
    np.testing.assert_allclose(giesekus["N1"], 2 * f * (1 - alpha * f) / (alpha * (1 - f)), 1e-6)
    ptt = of("PTT", **{"PTT parameter": 0.2})
    np.testing.assert_allclose(ptt["stress"] * (1 + 0.4 * ptt["stress"]**2), RATES, 1e-6)
    np.testing.assert_allclose(ptt["N1"], 2 * ptt["stress"]**2, 1e-6)
    fene = of("FENE-P", Extensibility=10)  # in 1D it relaxes at the rate 1 + 2/ℓ
    np.testing.assert_allclose(fene["stress"] * (1.2 + 0.2 * fene["stress"]**2), RATES, 1e-6)
    np.testing.assert_allclose(fene["storage"], RATES**2 / (1.2**2 + RATES**2), 1e-6)
    gel = viscoflume.rheometer(ROOT / "prm/gel_slump.prm", RATES, [1])
    np.testing.assert_allclose(gel["stress"], 30 + 8 * RATES**0.4, 1e-6)
    assert (gel["storage"], gel["loss"]) == (pytest.approx(150), 0)


def test_the_rheometer_tells_what_a_film_will_do():
    fluid = {**Tank.fluid, "Fluid/Model": "PTT", "Fluid/PTT parameter": [0.05, 0.1, 0.2, 0.3],
             "Fluid/Density": 1000, "Mesh/Layers": 8}
    curves = viscoflume.rheometer(fluid, np.logspace(-4, 4, 400))
    expected = exact_speed(lambda rate: np.interp(rate, curves["rate"], curves["stress"]),
                           0.003, 0.1)
    assert uniform_speed(fluid, 0.003, 0.1, time=100) == pytest.approx(expected, rel=5e-3)


def test_the_program_writes_the_curves_and_keeps_all_other_files(tmp_path):
    run("gel_slump.prm", tmp_path, "Time/End time=0.01")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for _ in range(2):
        printed = run("gel_slump.prm", tmp_path, "--rheometer").stdout
    assert re.search(r"rate +stress +viscosity +N1\n", printed) and "storage" in printed
    shear = table(tmp_path / "rheometer/shear.csv")
    np.testing.assert_allclose(shear["stress"], 30 + 8 * shear["rate"]**0.4, 1e-5)
    plot = xml.etree.ElementTree.parse(tmp_path / "rheometer/curves.svg")
    assert plot.getroot().tag.endswith("svg")
    assert all(file.read_bytes() == content for file, content in before.items())

    (tmp_path / "rheometer/shear.csv").write_text("rate,stress\n1,2\n")
    assert "has been changed" in run("gel_slump.prm", tmp_path, "--rheometer", status=2).stderr
    run("gel_slump.prm", tmp_path, "Time/End time=0.01")
    assert (tmp_path / "rheometer/shear.csv").read_text() == "rate,stress\n1,2\n"


def test_a_fit_to_noisy_curves_predicts_the_tank():
    truth = {**Tank.fluid, "Fluid/Model": "Giesekus", "Fluid/Mobility": 0.2}
    rates = np.logspace(-1.5, 2.7, 30)
    curves, worst, decay, deviations = viscoflume.rheometer(truth, rates, rates), 0, 0, []
    for seed in range(3):
        random = np.random.default_rng(seed)
        stress, storage, loss = (curves[name] * random.normal(1, 0.02, len(rates))
                                 for name in ("stress", "storage", "loss"))
        fit = viscoflume.fit_rheology("Giesekus", 4, (rates, stress), (rates, storage, loss))
        worst = max(worst, *(abs(fit.curves[name] / curves[name] - 1).max()
                             for name in ("stress", "storage", "loss")))
        decay = max(decay, abs(Tank.measured(fit.entries).real / Tank.exact().real - 1))
        deviations += [*np.concatenate([(values - truth[name]) / fit.errors[name]
                                        for name, values in fit.values.items()])]
    at_most("Four modes fitted to curves with 2 % noise: worst error of the curves", worst, 0.03)
    at_most("The same: error of the tank's decay", decay, 0.05)
    assert 0.5 < np.std(deviations) < 1.5


def test_no_other_column_is_taken_for_the_rate(tmp_path):
    k = np.arange(1, 6)
    columns = {"Point": k, "Time (s)": k, "Shear rate (1/s)": k**2, "x": k**2, "Stress (Pa)": 2 * k}

    def stress_at_9(*names):
        file = tmp_path / "export.csv"
        np.savetxt(file, np.column_stack([columns[name] for name in names]), "%d", ",",
                   header=",".join(names), comments="")
        case = {"Data": f"tau: {file}" + ("[3]" if len(names) > 2 else ""),
                "Fluid/Flow curve": "tau(rate)"}
        return viscoflume.rheometer(case, [9], [1])["stress"][0]

    rate, stress = "Shear rate (1/s)", "Stress (Pa)"
    for names in ((stress, rate), ("Point", rate, stress), (rate, "Time (s)", stress)):
        with pytest.raises(viscoflume.InputError, match="Put the rates first"):
            stress_at_9(*names)
    for names in ((rate, stress), ("x", "Time (s)", stress)):
        assert stress_at_9(*names) == pytest.approx(6, rel=1e-3)


def test_flow_curves_are_fitted_too():
    mud = viscoflume.fit_rheology("Herschel-Bulkley", flow_curve=(RATES, 30 + 8 * RATES**0.4))
    np.testing.assert_allclose(np.concatenate([*mud.values.values()]), [30, 8, 0.4], 1e-4)
    fit = viscoflume.fit_rheology("Carreau", flow_curve=(RATES, carreau(RATES)))
    assert uniform_speed({"Fluid/Density": 1000, **fit.entries}, 0.005, 0.1) == pytest.approx(
        exact_speed(carreau, 0.005, 0.1), rel=2e-3)
    with pytest.warns(viscoflume.RunWarning, match="misses the measurements"):
        viscoflume.fit_rheology("Bingham", flow_curve=(RATES, RATES**0.5))


@pytest.mark.parametrize("arguments, phrase", [
    ({"flow_curve": (RATES, RATES[1:])}, "unequal length"),
    ({"flow_curve": (RATES, 1 / RATES)}, "the stress falls"),
    ({"flow_curve": (RATES, RATES - 1)}, "number 1 of them is -0.99"),
    ({"flow_curve": ([1, 2], [1, 2]), "modes": 4}, "2 measured values cannot give 13"),
    ({"flow_curve": (RATES, RATES), "modes": 9}, "1 to 8"),
    ({"moduli": (RATES, RATES, RATES)}, "needs a flow_curve"),
    ({"moduli": (RATES, RATES)}, "frequency, storage, loss"),
    ({"model": "Giesecus"}, "Allowed: Oldroyd-B")])
def test_a_senseless_fit_is_refused(arguments, phrase):
    with pytest.raises(viscoflume.InputError, match=phrase):
        viscoflume.fit_rheology(**arguments)


def test_the_manuals_path_leads_from_two_files_to_the_films_waves(tmp_path):
    page = (ROOT / "doc/fluids.md").read_text()
    code = "".join(re.findall(r"```python\n(.*?)```", page, re.S))
    assert code.count("\n") < 30
    shutil.copytree(ROOT / "examples/rheometer", tmp_path, dirs_exist_ok=True)
    printed = subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", code], cwd=tmp_path,
                             text=True, check=True, stdout=subprocess.PIPE).stdout
    assert (tmp_path / "fit.png").exists() and (tmp_path / "waves.png").exists()
    case = " ".join((tmp_path / "film.prm").read_text().split())
    assert all(" ".join(part.split()) in case
               for part in re.findall(r"```prm\n(.*?)```", page, re.S))

    def growths(text):
        return {int(hertz): float(rate) for hertz, rate in re.findall(r"(\d+) Hz: (\S+)", text)}

    assert growths(printed) == pytest.approx(growths(page), abs=0.1) and len(growths(page)) == 2

    made_from = {"Fluid/Elastic modulus": [0.03, 0.25], "Fluid/Relaxation time": [0.04, 0.005],
                 "Fluid/Mobility": [0.1, 0.1], "Fluid/Solvent viscosity": [0.004]}
    fit = viscoflume.fit_rheology("Giesekus", 2, *(
        np.loadtxt(tmp_path / name, delimiter=",", skiprows=1).T
        for name in ("flow_curve.csv", "moduli.csv")))
    for name, values in made_from.items():
        assert (abs(fit.values[name] - values) < 3 * fit.errors[name]).all(), name
    gauges = viscoflume.run(tmp_path / "film.prm", {"Fluid/Model": "Giesekus", **made_from}).gauges
    near, far = (amplitude(gauges.where(gauge=k), 2 * np.pi * 3, 4) for k in (0, 1))
    assert f"grows by {np.log(far / near) / 0.2:.1f} per metre" in page
