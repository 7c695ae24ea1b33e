"""Every public name explains itself, in public terms."""

import ast
import builtins
import copy
import inspect
import pickle
import pydoc
import re

import pytest
from public_surface import field_names, members
from pydantic import BaseModel

import sampledesign as sd

NAMES = {name: getattr(sd, name) for name in sd.__all__}
CLASSES = {name: value for name, value in NAMES.items() if inspect.isclass(value)}
MEMBERS = {
    f"{name}.{key}": member
    for name, cls in CLASSES.items()
    for key, member in members(cls).items()
    if key != "__add__"
}
FUNCTIONS = {name: value for name, value in (NAMES | MEMBERS).items() if inspect.isfunction(value)}
FROM_LIBRARIES = {
    "Any", "ArrayLike", "Callable", "DataFrame", "Figure", "Geometry", "Iterable", "Literal",
    "Mapping", "NDArray", "Optional", "Path", "Sequence", "Union", "float64",
}  # fmt: skip


def described(value, heading):
    """The names that have a description in one section of a numpydoc docstring."""
    section = re.search(rf"^{heading}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.M | re.S)
    entries = re.findall(r"^(\S.*)\n    \S", section[1] if section else "", re.M)
    return {name.strip("*") for entry in entries for name in entry.split(" : ")[0].split(", ")}


def annotations(value):
    """As text, whether or not Python has evaluated them."""
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    if inspect.isclass(value) and issubclass(value, BaseModel):
        value.model_rebuild()  # Until then, the signature is only **data.
    signature = inspect.signature(getattr(value, "fget", getattr(value, "func", value)))
    found = [p.annotation for p in signature.parameters.values()] + [signature.return_annotation]
    written = [a for a in found if a is not inspect.Signature.empty]
    return [a if isinstance(a, str) else inspect.formatannotation(a) for a in written]


@pytest.mark.parametrize("name", NAMES | FUNCTIONS)
def test_it_has_an_example(name):
    assert "\nExamples\n--------\n>>> " in inspect.getdoc((NAMES | FUNCTIONS)[name])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_what_it_returns(name):
    function = FUNCTIONS[name]
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert described(function, "Parameters") == parameters
    assert described(function, "Returns")
    assert described(function, "Raises") or name not in NAMES


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields_and_properties(name):
    cls = CLASSES[name]
    own = described(cls, "Attributes") | described(cls, "Parameters")
    common = described(sd.Result, "Attributes") if issubclass(cls, sd.Result) else set()
    assert own | common == set(field_names(cls))
    assert [key for key, member in members(cls).items() if not member.__doc__] in ([], ["__add__"])


@pytest.mark.parametrize("name", NAMES | MEMBERS)
def test_a_signature_shows_only_public_types(name):
    value = (NAMES | MEMBERS)[name]
    texts = [re.sub(r"\b(\w+\.)+", "", text) for text in annotations(value)]
    nodes = [node for text in texts for node in ast.walk(ast.parse(text))]
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert used - {*NAMES, *FROM_LIBRARIES, *dir(builtins)} == set()


@pytest.mark.parametrize("name", NAMES)
def test_help_shows_no_private_type_and_none_of_pydantics_methods(name):
    page = pydoc.plain(pydoc.render_doc(NAMES[name]))
    # Python always names the base classes.
    page = re.sub(r"^class .*|Method resolution order:\n( \|      .*\n)+", "", page, flags=re.M)
    private = r"\b(Site|Floats|silent|SupportLike|PerAxis|Progress|\w+Table)\b|pydantic|model_dump"
    assert [found[0] for found in re.finditer(private, page)] == []


def test_a_scenario_still_has_what_help_leaves_out():
    scenario = sd.Scenario(
        domain={"rectangle": [0, 0, 9, 9]}, variogram=sd.Nugget(1), target={"count": 5}
    )
    assert scenario.target.count == scenario.model_dump()["target"]["count"] == 5
    assert scenario.search.model_dump()["estimator"] == "kriging"
    assert scenario.model_fields_set == {"domain", "variogram", "target"}
    assert dict(sd.Scenario(**dict(scenario))) == dict(scenario)
    assert pickle.loads(pickle.dumps(scenario)) == copy.deepcopy(scenario) == scenario
    assert sd.Scenario.model_validate(scenario.model_dump(exclude_unset=True)) == scenario
    assert scenario.replace(target={"count": 6}) != scenario


def test_a_misspelt_table_gets_a_suggestion():
    with pytest.raises(sd.InputError, match=r'^Unknown key "domian"\. Did you mean "domain"\?$'):
        sd.Scenario(domian="site.geojson")
