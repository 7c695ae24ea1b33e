import io

import numpy as np
import pandas as pd
import pytest

import sampledesign as sd

LAGS = np.array([[3, 4, 0], [-7, 2, 0], [2, -3, 1.5]]).T

# γ at LAGS, from variogramLine in gstat 2.1.0.
GSTAT = [
    ((2, "Sph", 20, 0.5), {}, [1.234375, 1.54378575538, 1.07832458147]),
    (
        (2, "Exp", 20, 0.5),
        {"anis": (30, 0, 0, 0.4, 0.2)},
        [0.956692746213, 1.67637495997, 1.35413070024],
    ),
    (
        (2, "Gau", 20),
        {"anis": (120, 25, 40, 0.4, 0.2)},
        [1.20591362259, 1.13622717485, 0.227278392401],
    ),
    ((2, "Mat", 5), {"kappa": 1.7}, [0.457113901863, 0.767479745057, 0.311587516736]),
    ((2, "Ste", 9), {"kappa": 2.5}, [0.693256820508, 1.11088684993, 0.478744267589]),
    (
        (2, "Pow", 1.4),
        {"anis": (70, 0, 0, 0.5, 0.25)},
        [29.7916665177, 52.9458994349, 45.1363096476],
    ),
    (
        (0.3, "Lin", 0, 1),
        {"anis": (70, 350, 0, 0.5, 0.25)},
        [3.23158592476, 4.33392739238, 3.87270790217],
    ),
    ((2, "Exp", 20), {"anis": (30, 0.4)}, [0.456692746213, 1.17637495997]),
]


@pytest.mark.parametrize(("arguments", "keywords", "expected"), GSTAT)
def test_gstat_arguments(arguments, keywords, expected):
    model = sd.Variogram.from_gstat(*arguments, **keywords)
    assert model(*LAGS[:, : len(expected)]) == pytest.approx(expected, rel=1e-10)


def test_gstat_table():
    written_by_r = """"","model","psill","range","kappa","ang1","ang2","ang3","anis1","anis2"
"1","Exp",3,30,0.5,0,0,0,1,1
"2","Nug",0.2,0,0,0,0,0,1,1
"3","Sph",1,12,0.5,45,0,0,0.5,0.3"""
    model = sd.Variogram.from_gstat(pd.read_csv(io.StringIO(written_by_r)))
    assert model(*LAGS) == pytest.approx([1.26455916881, 1.84640967761, 1.46247581328], rel=1e-10)


@pytest.mark.parametrize(
    ("row", "case"),
    [
        ((2, 2, 30, 0, 0, 60, 24, 12), 1),
        ((3, 2, 120, 25, 40, *(np.sqrt(3) * np.array([20, 8, 4]))), 2),
        ((4, 2, 70, 0, 0, 1.4, 0.7, 0.35), 5),
    ],
)
def test_gslib_takes_practical_ranges_and_the_angles_of_gstat(row, case):
    arguments, _, expected = GSTAT[case]
    model = sd.Variogram.from_gslib(sum(arguments[3:]), [row], gaussian_factor=3)
    assert model(*LAGS) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("factor", [3, 9])
def test_gslibs_gaussian_model_is_the_one_that_the_caller_names(factor):
    text = "2 0.1\n3 2 90 0 0\n80 20 0\n2 1 0 0 0\n50 50 50"
    model = sd.Variogram.from_gslib(text, gaussian_factor=factor)
    x, y = np.array([[30.0, 0, 12], [0, 7, 5]])
    gaussian = 1 - np.exp(-factor * ((x / 80) ** 2 + (y / 20) ** 2))
    assert model(x, y) == pytest.approx(0.1 + 2 * gaussian + 1 - np.exp(-3 * np.hypot(x, y) / 50))


@pytest.mark.parametrize("factor", [None, 1998])
def test_gslibs_gaussian_model_is_never_guessed(factor):
    with pytest.raises(sd.InputError, match=r"=9 for exp\(−9h²/a²\).*=3 for exp\(−3h²/a²\)"):
        sd.Variogram.from_gslib(0, [(3, 1, 0, 0, 0, 9, 9, 9)], gaussian_factor=factor)


def test_gslib_parameter_file_lines():
    model = sd.Variogram.from_gslib("""
        2    0.2                      -nst, nugget effect
        1    0.5  30.0   0.0   0.0    -it,cc,ang1,ang2,ang3
                 100.0  50.0   0.0    -a_hmax, a_hmin, a_vert
        2    0.3   0.0   0.0   0.0    -it,cc,ang1,ang2,ang3
                 400.0 400.0 400.0    -a_hmax, a_hmin, a_vert
    """)
    first = sd.Spherical(0.5, (100, 50), azimuth=30)
    assert model == sd.Nugget(0.2) + first + sd.Exponential(0.3, 400)


@pytest.mark.parametrize(
    "geometry",
    [
        {"dim": 2},
        {"dim": 2, "anis": 0.3, "angles": 0.7},
        {"dim": 2, "anis": 2.5, "angles": -2.0, "rescale": 3},
        {"dim": 3, "anis": [0.5, 0.2], "angles": [0.4, -0.6, 1.1]},
        {"dim": 3, "anis": [0.5, 0.2], "angles": [0.4, np.pi / 2, 0.3]},
    ],
)
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("Spherical", {}),
        ("Exponential", {}),
        ("Gaussian", {}),
        ("Cubic", {}),
        ("Matern", {"nu": 1.7}),
        ("Matern", {"nu": 25}),
        ("Stable", {"alpha": 2}),
    ],
)
def test_gstools_model(name, shape, geometry):
    gstools = pytest.importorskip("gstools")
    theirs = getattr(gstools, name)(var=2, len_scale=15, nugget=0.3, **shape, **geometry)
    lags = LAGS[: theirs.dim]
    assert sd.Variogram.from_gstools(theirs)(*lags) == pytest.approx(theirs.vario_spatial(lags))


def test_gstools_sum():
    gstools = pytest.importorskip("gstools", minversion="1.7")
    frame = {"dim": 2, "anis": 0.5, "angles": 1.0}
    theirs = gstools.Spherical(nugget=0.2, len_scale=9, **frame) + gstools.Gaussian(
        var=3, len_scale=30, **frame
    )
    ours = sd.Variogram.from_gstools(theirs)
    assert ours(*LAGS[:2]) == pytest.approx(theirs.vario_spatial(LAGS[:2]))


def test_gstools_models_with_no_equal_are_refused():
    gstools = pytest.importorskip("gstools")
    for model in (gstools.Linear(dim=1), gstools.Spherical(latlon=True), "spherical"):
        with pytest.raises(sd.InputError, match=r"GSTools|flat space"):
            sd.Variogram.from_gstools(model)


@pytest.mark.parametrize(
    ("convert", "message"),
    [
        (lambda: sd.Variogram.from_gstat(1, "Lin", 50), "Lin with range 0"),
        (lambda: sd.Variogram.from_gstat(1, "Sph"), "range = 0"),
        (lambda: sd.Variogram.from_gstat(1, "Sph", 9, anis=(30,)), "anis"),
        (lambda: sd.Variogram.from_gstat(0.5), "arguments of vgm"),
        (lambda: sd.Variogram.from_gslib(0, [(5, 1, 0, 0, 0, 9, 9, 9)]), "it = 5"),
        (lambda: sd.Variogram.from_gslib(0, [(1, 1, 9)]), "eight numbers"),
        (lambda: sd.Variogram.from_gslib("2 0.1\n1 1 0 0 0\n9 9 9"), "parameter file"),
        (lambda: sd.Variogram.from_gslib(""), "parameter file"),
    ],
)
def test_bad_parameters_are_refused(convert, message):
    with pytest.raises(sd.InputError, match=message):
        convert()
