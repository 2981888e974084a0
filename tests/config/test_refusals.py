"""Configs that are refused, with file, line, key, value and remedy."""

import re

import pytest
from support.configs import one_sweep, refusal_of

from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError
from nhsync.model.system import DENSE_MODE_LIMIT

THOUSAND = "{from: 1, to: 2, count: 1000}"


@pytest.mark.parametrize(
    ("keys", "line", "message"),
    [
        ("sigam: 0.1", 3, r"sweeps\.a\.sigam = 0\.1 is an unknown key; did you mean sigma\?"),
        ("Omega: 1", 3, "did you mean drive_frequency or omega"),
        ("g: 1\ng: 2", 4, "g = 2 repeats g of line 3"),
        ("theta: 1\ng: 1\nΘ: 2", 5, "Θ = 2 repeats theta of line 3"),
        ("g: 0,5", 3, "g = 0,5 has a decimal comma"),
        ("g: [0,5; 1,5]", 3, "decimal commas"),
        ("g: [0,5, 1,5]", 3, "decimal comma"),
        ("g: [0,5,1,5]", 3, "decimal comma"),
        ("g: [0,05]", 3, "decimal comma"),
        ("g: {from: 0,5, to: 1, count: 3}", 3, r"g\.from = 0,5 .* decimal comma"),
        ("g:\n  - 1\n  - 2,5", 5, r"g\[1\] = 2,5 has a decimal comma"),
        ("g:\n  -1\n  -2", 3, "several numbers"),
        ("n_modes: 1.000", 3, "thousands separator"),
        ("n_modes: 2.5", 3, "n_modes = 2.5 is not a whole number"),
        ("g: []", 3, r"g = \[\] is empty"),
        ("g:", 3, "g has no value"),
        ("g: .nan", 3, r"g = \.nan is not a finite number"),
        ("sigma: -1", 3, "sigma = -1 is negative"),
        ("T: [1, -2]", 3, r"T = \[1, -2\] holds -2, which is negative"),
        ("T: 1\nomega: 0", 4, "omega = 0 has no thermal occupation at temperature 1"),
        ("T: [0, 1]\nomega0: [-1, 1]", 4, "holds -1, which has no thermal occupation"),
        ("T: 1\ngamma: -1", 4, "gamma = -1 is a gain"),
        ("T: 1\nmodes: {frequency: [1, 2], gamma: [1, -1]}", 4, "holds gamma -1, which is a gain"),
        ("g: {from: -1, to: 1, count: 3, spacing: log}", 3, "log range that reaches 0"),
        ("g: {from: 0, to: 1, count: 1}", 3, "both ends"),
        ("g: {from: 0, to: 1, num: 5}", 3, "did you mean count"),
        ("g: {from:0, to: 1, count: 5}", 3, "space after the colon"),
        ("sample_paths: [10, 20]", 3, "one whole number"),
        ("tolerance: 9", 3, "write degrees as in 9 deg"),
        ("measure: [sync_tim]", 3, "did you mean sync_time"),
        ("measure: dynamics", 2, r"sweeps\.a\.times is missing"),
        ("times: [-1, 1]", 3, "negative time"),
        ("disorder: normal", 3, "must be 'gaussian', 'lorentzian' or 'uniform'"),
        ("g: matched", 3, "only theta, omega0, drive_frequency can be matched"),
        ("theta: matched\nomega0: matched", 4, "while theta is matched"),
        ("theta: [0, 1]\ndrive_frequency: matched", 4, "has no solution at theta = 0"),
        ("modes: absent.csv", 3, r"absent\.csv does not exist"),
        ("modes: {frequency: [1, 2], gamma: [1]}", 3, "unequal length"),
        ("modes: {frequency: [1, 2]}\nN: 3", 4, "N = 3 is decided by the mode table"),
        ("n_modes: 1e10", 3, "n_modes = 1e10 is above the limit of 10,000,000"),
        ("n_modes: 1e6\nsigma: 1", 3, "limit of 100,000 with sigma > 0"),
        (f"N: {DENSE_MODE_LIMIT + 1}\nσ: 1\nT: 1", 3, f"limit of {DENSE_MODE_LIMIT:,} .* dense"),
        ("g: 9**9**9", 3, "limit of 1e"),
        ("g: {from: 0, to: 1, count: 1e12}", 3, "limit of 1,000,000 values"),
        ("realisations: 1e12", 3, "limit of 100,000,000"),
        (f"seed: {2**128}", 3, "limit of 128 bits"),
        (
            "\n".join(f"{name}: {THOUSAND}" for name in ("theta", "g", "sigma", "T")),
            2,
            "has 1,000,000,000,000 cells .* limit of 100,000,000",
        ),
        (
            f"measure: dynamics\ng: {THOUSAND}\nΘ: {THOUSAND}\ntimes: {THOUSAND}",
            2,
            "limit of 32 GB",
        ),
        ("g: [1, 2\nsigma: 1", 3, "not valid YAML"),
        ("theta: [0, 45] deg", 3, "unit on each value"),
        ("g: !!python/name:math.pi", 3, "tag .* is not read"),
        ("g: 1\x07", 3, "control character"),
    ],
)
def test_a_faulty_sweep(tmp_path, keys, line, message):
    assert re.search(rf"my\.yaml:{line}: .*{message}", refusal_of(tmp_path, one_sweep(keys)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1: sweeps holds no sweep"),
        ("frequency,gamma", "1: the file = frequency,gamma must hold keys"),
        ("sweeps:\n\ta: {}", "2: .* spaces, not tabs"),
        ("sweeps: {a: }\n---\nseed: 1", "3: a second document"),
        ("sweeps: {a: }\ng: 1", "2: g = 1 is a sweep's key; put it under defaults"),
        (f"sweeps:\n  a:\n  g: {THOUSAND}", "3: .* indent it under a sweep's name"),
        ("sweeps:\n  a:\n  figures:\n    f: {kind: line}", "3: .* belongs at the top level"),
        ("sweeps:\n  map:\n  Map:", "3: sweeps.Map repeats map of line 2"),
        ("sweeps: {a: }\nresults: 'out/{x}'", "2: results = .* no braces"),
        ("sweeps: {a: }\nclaims: true", "2: claims = true needs the paper's sweeps"),
        ("defaults:\n  omega: 0\nsweeps: {a: {T: 1}}", r"2: defaults.omega = 0 .*\(sweep a\)"),
        ("sweeps: {a: }\nfigures: {f: {sweep: a}}", "2: figures.f.kind is missing"),
        ("sweeps: {a: }\nfigures: {f: {kind: lines}}", "2: .* did you mean line"),
        ("sweeps: {a: }\nfigures: {A_overview: {kind: overview, sweep: a}}", "2: .* rename it"),
        ("sweeps: {a: }\nfigures: {f: {kind: line, sweep: a, x: g, y: zz}}", "2: figures.f.y = zz"),
        ("sweeps: {a: }\nfigures: {f: {kind: line, sweep: a, x: g, y: z}}", "2: figures.f.x = g"),
        (
            "sweeps: {a: }\narchive: {creators: {name: A, orcid: 0000-0000-0000-0000}}",
            "2: .* check digit",
        ),
    ],
)
def test_a_faulty_file_gives_one_message(tmp_path, text, message):
    assert re.match(rf"my\.yaml:{message}", refusal_of(tmp_path, text))


@pytest.mark.parametrize("name", ["../x", "/x", "{x}", "$(x)", "Bob's", "a b", "-x", "x" * 101])
def test_a_name_is_never_a_path_wildcard_or_command(tmp_path, name):
    assert "cannot be a file's name" in refusal_of(tmp_path, f'sweeps:\n  "{name}": {{}}')


def test_an_alias_bomb_is_refused_before_it_grows(tmp_path):
    levels = [f"k{i}: &k{i} [{', '.join([f'*k{i - 1}'] * 9)}]" for i in range(1, 12)]
    assert "limit of 100,000 values" in refusal_of(tmp_path, "\n".join(["k0: &k0 1", *levels]))


def test_deep_or_circular_nesting_is_refused(tmp_path):
    assert "limit of 20 levels" in refusal_of(tmp_path, "sweeps: " + "[" * 100)
    # Newer releases of libyaml stop at a depth of their own, while they look ahead.
    assert re.search("20 levels|not valid YAML", refusal_of(tmp_path, "sweeps: " + "[" * 5000))
    assert "names no anchor" in refusal_of(tmp_path, "sweeps: &s {a: *s}")


def test_all_problems_are_listed_at_once_in_the_order_of_the_file(tmp_path):
    (tmp_path / "devices.csv").write_text("frequency\n1\nn/a\n")
    config = """
        seed: x
        sweeps:
          a:
            sigam: 1
            temperature: 1
            omega: -1
            g: 1
            g: 2
          b: {modes: devices.csv}
          whole: {g: [1, 2]}
        figures:
          f: {kind: line, sweep: whole, x: g, y: z_t}
          h: {kind: line, sweep: wohle, x: g, y: z}
          waits_for_a: {kind: line, sweep: a, x: g, y: z}
        archive: {titel: Mine}
    """
    message = refusal_of(tmp_path, config)
    assert re.findall(r"my\.yaml:(\d+)", message) == ["1", "4", "6", "8", "9", "12", "13", "15"]
    assert "devices.csv:3: frequency 'n/a'" in message


def test_a_faulty_override_is_not_blamed_on_the_file(tmp_path):
    message = refusal_of(tmp_path, one_sweep("sigma: 1"), {"sweeps": {"a": {"sigma": "-1"}}})
    assert message.startswith("--config: sweeps.a.sigma = -1 is negative")


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml does not exist"):
        load_config(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="cannot be read"):
        load_config(tmp_path)


def test_python_callers_get_the_same_messages():
    with pytest.raises(InputError) as caught:
        parse_sweep({"sigam": 0.1, "g": [1, float("nan")], "eta": 1j, "N": True})
    for part in ("did you mean sigma", "g[1] = nan", "eta = 1j", "n_modes = True"):
        assert part in str(caught.value)
