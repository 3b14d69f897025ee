"""A check as constrained Horn clauses, in SMT-LIB, for Z3's Spacer.

The solver gets the product ready made: one predicate over the registers for
each pair of states that the rules lead to, and one clause for each pair of
rules, with labels resolved beforehand.  That leaves it only the reasoning
about values.  "sat" means that the property holds.

This covers what the families use.  There are no NULLs, and the right side of
an inclusion is deterministic given input and output.
"""

import itertools

import naive
from questions import input_labels

OPERATORS = {"<>": "distinct"}


def joined(operator, parts):
    """An "and" or an "or", with the true and the false folded away."""
    unit, absorbing = ("true", "false")[::1 if operator == "and" else -1]
    parts = [part for part in parts if part != unit]
    if absorbing in parts:
        return absorbing
    if len(parts) <= 1:
        return parts[0] if parts else unit
    return f"({operator} {' '.join(parts)})"


def negated(formula):
    return {"true": "false", "false": "true"}.get(formula, f"(not {formula})")


class Side:
    def __init__(self, text, prefix):
        self.definition = naive.parse(text)
        self.start = next(iter(self.definition.states))
        self.variables = {name: prefix + name
                          for name in self.definition.registers}

    def term(self, tree, scope, label):
        kind, *parts = tree
        if kind in ("value", "number"):
            return parts[0] if parts else "v"
        if kind == "name":
            return scope[parts[0]]
        if kind == "label in":
            return str(label in parts).lower()
        parts = [self.term(part, scope, label) for part in parts]
        if kind in ("and", "or"):
            return joined(kind, parts)
        return f"({OPERATORS.get(kind, kind)} {' '.join(parts)})"

    def moves(self, state, label):
        """(condition, output, next state, registers) for each rule."""
        earlier, group = [], []
        for rule in self.definition.states[state]:
            if not rule.alternative:
                earlier, group = earlier + group, []
            group.append(self.term(rule.guard, self.variables, label)
                         if rule.guard else "true")
            condition = joined("and", [*map(negated, earlier), group[-1]])
            scope, output = dict(self.variables), (None, None)
            for kind, what, *label_as in rule.steps:
                if kind == "set":
                    scope.update({name: self.term(tree, scope, label)
                                  for name, tree in what.items()})
                else:
                    output = label_as[0] or label, self.term(what, scope, "")
            if condition != "false":
                yield condition, output, rule.goto or state, [*scope.values()]


def agree(a, b):
    if a == b or a[0] != b[0]:
        return str(a == b).lower()
    return f"(= {a[1]} {b[1]})"


def unmatched(left, right):
    """For each move on the left, when none on the right matches it."""
    return [joined("and", [move[0], negated(joined("or", [
        joined("and", [other[0], agree(move[1], other[1])])
        for other in right]))]) for move in left]


def faults(name, moves):
    if name == "reactive":
        return [negated(joined("or", [move[0] for move in moves[0]]))]
    if name == "functional":
        return [joined("and", [a[0], b[0], negated(agree(a[1], b[1]))])
                for a, b in itertools.product(*moves)]
    return unmatched(*moves) + (
        unmatched(*moves[::-1]) if name == "equivalent" else [])


def encode(name, *texts):
    sides = [Side(text, prefix) for text, prefix in zip(
        texts * 2 if name == "functional" else texts, ["a_", "b_"])]
    definitions = [side.definition for side in sides]
    sort = "Int" if definitions[0].domain == "bigint" else "Real"
    labels = input_labels(definitions) if definitions[0].labels else [""]
    variables = [each for side in sides for each in side.variables.values()]
    bound = " ".join(f"({each} {sort})" for each in ["v", *variables])
    clauses = []

    def at(states, arguments):
        atom = " ".join(["at_" + "__".join(states), *arguments])
        return f"({atom})" if arguments else atom

    def clause(body, head):
        if "false" not in body:
            clauses.append(f"(assert (forall ({bound}) "
                           f"(=> {joined('and', body)} {head})))")

    reached = [tuple(side.start for side in sides)]
    clause([], at(reached[0], ["0"] * len(variables)))
    for states in reached:
        here = at(states, variables)
        for label in labels:
            moves = [list(side.moves(state, label))
                     for side, state in zip(sides, states)]
            clause([here, joined("or", faults(name, moves))], "false")
            for step in itertools.product(*moves):
                conditions, outputs, targets, updates = zip(*step)
                body = [here, *conditions, agree(outputs[0], outputs[-1])]
                clause(body, at(targets, sum(updates, [])))
                if "false" not in body and targets not in reached:
                    reached.append(targets)
    signature = " ".join([sort] * len(variables))
    return "\n".join([
        "(set-logic HORN)", "(set-option :fp.engine spacer)",
        *(f"(declare-fun {at(states, [])} ({signature}) Bool)"
          for states in reached), *clauses, "(check-sat)"])
