"""Small slips in a function: a wrong sign, index, name or factor, or a line left out."""

import ast
import copy
import re

SYMBOLS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.And: [ast.Or],
}
ALIKE = """dx dy, wx wy, nx ny, i j, T new, T T0, T before, qx qy, x y, a b c r, b pivot, r u,
    inner edge ambient rail, q h, coarse medium fine, left right below above, sideways upright,
    arms spans, times values, dt t_end, dt dx, t dt, lam theta, lam implicit explicit, dts errors,
    lam_x lam_y, across along, T half, first second, steps split, fixed free, inner outer, hot cool,
    along_x along_y, target before, conductivity source, tol relaxation weight, m n, T F"""
WORDS = {
    "max": ["min", "mean", "sum"],
    "min": ["max", "mean"],
    "sum": ["mean", "max"],
    "log2": ["log", "log10"],
    "log": ["log2"],
    "sin": ["cos"],
    "cos": ["sin"],
    "zeros": ["ones"],
    "round": ["int"],
    "float": ["int"],
}


def mutants(source):
    """Every version of a function that differs from it by one small slip."""
    tree = ast.parse(source)
    parameters = [arg.arg for arg in tree.body[-1].args.args]
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    local = sorted({*parameters, *(name.id for name in names if isinstance(name.ctx, ast.Store))})
    made = set()
    for parent in ast.walk(tree.body[-1]):
        for field, value in ast.iter_fields(parent):
            children = value if isinstance(value, list) else [value]
            for n, child in enumerate(children):
                for slip in _slips(child, local) if field != "defaults" else ():
                    changed = [*children[:n], slip, *children[n + 1 :]]
                    setattr(parent, field, changed if isinstance(value, list) else slip)
                    made.add(ast.unparse(tree))
                    setattr(parent, field, value)
    return sorted(made - {ast.unparse(tree)})


def ties(source):
    """Every version of a function in which one comparison decides a tie the other way."""
    other = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
    return [
        source[: sign.start()] + other[sign[0]] + source[sign.end() :]
        for sign in re.finditer(r"(?<= )[<>]=?(?= (?!max_sweeps))", source)  # a count has no ties
    ]


def _slips(node, local):
    def changed(**fields):
        twin = copy.copy(node)
        vars(twin).update(fields)
        return twin

    yield from (symbol() for symbol in SYMBOLS.get(type(node), []))
    match node:
        case ast.Constant(value=int() | float() as value):
            yield from (changed(value=value + step) for step in (-1, 1))
        case ast.Name(id=name, ctx=ast.Load()):
            groups = [group.split() for group in ALIKE.split(",")]
            alike = {other for group in groups if name in group for other in group}
            others = [*alike.intersection(local), *WORDS.get(name, [])]
            yield from (changed(id=other) for other in others)
        case ast.Attribute(attr=word):
            yield from (changed(attr=other) for other in WORDS.get(word, []))
            yield node.value
        case ast.BinOp():
            yield from (node.left, node.right, changed(left=node.right, right=node.left))
        case ast.UnaryOp():
            yield node.operand
        case ast.Call(args=[only]):
            yield only
        case ast.Call(args=[first, second, *rest]):
            yield changed(args=[second, first, *rest])
        case ast.Tuple(elts=[first, second], ctx=ast.Load()):
            yield changed(elts=[second, first])
        case ast.AugAssign():
            yield from (ast.Pass(), ast.Assign([node.target], node.value, lineno=0))
        case ast.Assign() | ast.If() | ast.Continue():
            yield ast.Pass()
