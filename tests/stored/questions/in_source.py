"""The names of the edits that raise a `DataQuestion`, read from the source.

A name is whatever is given as `edit` to that class, or to a function that has such a parameter.
"""

import ast
import re
from importlib import import_module
from pathlib import Path

import tasks

_FOLDER = Path(tasks.__path__[0])
# In these, `edit` is also a parameter of functions that raise no `DataQuestion`.
_OTHER_USES = (_FOLDER / "core", _FOLDER / "kinds" / "workers_comp" / "edits")
_TESTS = Path(__file__).parents[2]
_LITERAL_ID = re.compile(r'"[A-Z]{2}-[A-Z2-7]{8}"')


def edits_by_package():
    """Such as {"warranty": {"no_odometer", ...}}. The bureau's edits are an enumeration instead."""
    texts = {path: path.read_text(encoding="utf-8") for path in _FOLDER.glob("*/**/*.py")}
    texts = {
        path: text
        for path, text in texts.items()
        if path.parent not in _OTHER_USES or "DataQuestion(" in text
    }
    packages = {_package(path) for path, text in texts.items() if "DataQuestion(" in text}
    trees = {path: ast.parse(text) for path, text in texts.items() if _package(path) in packages}
    found = {package: set() for package in packages}
    anywhere = {"DataQuestion": 0, "RowEdit": 0} | _positions(trees.values())
    # Function names repeat between packages, so a package's own come before the others'.
    by_package = {
        package: _positions(tree for path, tree in trees.items() if _package(path) == package)
        for package in packages
    }
    for path, tree in trees.items():
        module = ".".join(path.relative_to(_FOLDER.parent).with_suffix("").parts)
        positions = anywhere | by_package[_package(path)] | _positions([tree])
        found[_package(path)] |= edits_in(tree, positions, module)
    return found


def edits_pinned_by_tests(edits):
    """Those of the edits that some test names, in a file that also asserts a literal id."""
    texts = (path.read_text(encoding="utf-8") for path in _TESTS.rglob("test_*.py"))
    pinning = [text for text in texts if _LITERAL_ID.search(text)]
    return {edit for edit in edits if any(f'"{edit}"' in text for text in pinning)}


def _positions(trees):
    functions = (function for tree in trees for function in _functions(tree))
    parameters = {function.name: _parameters(function) for function in functions}
    return {name: names.index("edit") for name, names in parameters.items() if "edit" in names}


def edits_in(tree, positions, module):
    """`positions` has the place of `edit` among each function's parameters."""
    edits = set()
    for function in _functions(tree):
        for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
            called = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            if called in positions:
                named = [keyword.value for keyword in call.keywords if keyword.arg == "edit"]
                edits.update(_texts((named or call.args[positions[called] :])[0], function, module))
    return edits


def _package(path):
    """Such as `company` for a kind's or a method's module, and `core` for one of tasks/core."""
    return path.parent.relative_to(_FOLDER).parts[:2][-1]


def _functions(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]


def _parameters(function):
    return [argument.arg for argument in function.args.args if argument.arg != "self"]


def _texts(node, function, module):
    """Every text that an expression can stand for. One that cannot be read fails the test."""
    match node:
        case ast.Constant(text):
            return [text]
        case ast.JoinedStr([ast.Constant(prefix), ast.FormattedValue(rest)]):
            return [prefix + text for text in _texts(rest, function, module)]
        case ast.Dict(entries) | ast.List(entries):
            return [text for entry in entries for text in _texts(entry, function, module)]
        case ast.Tuple([first, *_]) | ast.Call(ast.Attribute(first, "items")):
            return _texts(first, function, module)
        case ast.Name(name) if name.isupper():
            return list(getattr(import_module(module), name))
        case ast.Name(name) if sources := list(_assigned(name, function)):
            return [text for source in sources for text in _texts(source, function, module)]
        case ast.Attribute(ast.Name("self"), "edit"):
            return []  # read where the object is made
        case ast.Name("edit") if any("edit" in _parameters(f) for f in _functions(function)):
            return []  # passed on, and so read where this function is called
    raise AssertionError(f"{module}, line {node.lineno}: write the edit's name as plain text")


def _assigned(name, function):
    """What the name is set to, or loops over, alone or as the first of a tuple."""
    for node in ast.walk(function):
        match node:
            case (
                ast.Assign([target], source)
                | ast.For(target, source)
                | ast.comprehension(target, source)
            ):
                first = target.elts[0] if isinstance(target, ast.Tuple) else target
                if getattr(first, "id", None) == name:
                    yield source
