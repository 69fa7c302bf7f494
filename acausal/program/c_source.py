"""CasADi functions as C. Each shared function is a unit of its own, which serves every model that calls it.

A unit exports `int evaluate(in, out, work)`, on the nonzeros of all inputs and of all outputs. It reaches
other units through its table `callees`, which is filled in when it is loaded.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import accumulate

import casadi as ca
import numpy as np

from acausal.program.functions import Identical

_LONGEST_STRAIGHT = 6000  # instructions of a shared function. A compiler takes too long over more.
_START, _PACE = 0.1, 1.2e-4  # seconds a unit and seconds a statement, as measured with gcc
_SIGNATURE = "(const double *restrict in, double *restrict out, double *restrict w)"
# The C library's fmin and fmax are calls, which cost more than the arithmetic around them.
_PRELUDE = """#include <math.h>
#include <string.h>
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif
#define fmax(x, y) ((x) > (y) || (y) != (y) ? (x) : (y))
#define fmin(x, y) ((x) < (y) || (y) != (y) ? (x) : (y))
#define sign(x) ((x) < 0 ? -1 : (x) > 0 ? 1 : (x))
#define sq(x) ((x) * (x))
"""
_TAPE = """
static const union {{ char bytes[{size}]; int words[1]; }} {name}_tape = {{"{tape}"}};
static const double {name}_constants[] = {{{constants}}};
static int {name}{signature} {{
  const int *t = {name}_tape.words;
  double *next = w + {leaves}, *spare = w + {values};
  memcpy(w, in, {inputs} * sizeof *w);
  memcpy(w + {inputs}, {name}_constants, ({leaves} - {inputs}) * sizeof *w);
  for (int kind; (kind = *t++) != {output};) {{
    int n = *t++;
    switch (kind) {{ {cases} }}
  }}
  for (int n = *t++; n--;) *out++ = w[*t++];
  return 0;
}}
"""
# Wraps one of a model's functions for `casadi.external`, from one column to one column.
_EXTERNAL = """
static const long long {name}_in[] = {{{inputs}, 1, 1}}, {name}_out[] = {{{outputs}, 1, 1}};
EXPORT const long long *{name}_sparsity_in(long long i) {{ return {name}_in; }}
EXPORT const long long *{name}_sparsity_out(long long i) {{ return {name}_out; }}
EXPORT int {name}_work(long long *arg, long long *res, long long *iw, long long *w) {{
  *arg = *res = 1, *iw = 0, *w = {work};
  return 0;
}}
EXPORT int {name}(const double **arg, double **res, long long *iw, double *w, int memory) {{
  return {name}_body(arg[0], res[0], w);
}}
"""
_GENERATED = """
EXPORT __attribute__((flatten)) int evaluate{signature} {{
  const double *arg[{args}] = {{{arg}}};
  double *res[{results}] = {{{res}}};
  casadi_int iw[{iw}];
  int memory = generated_checkout(), failed = generated(arg, res, iw, w, memory);
  generated_release(memory);
  return failed;
}}
"""


# An operation or a call: CasADi's code, or -1 less the callee's place; its operands; its number of results.
# Values are numbered: the inputs, the constants, and then each step's results.
_Step = tuple[int, list[int], int]


class Untranslatable(Exception):
    """A function has no form in C, as a Python callback has not."""


@dataclass(frozen=True, eq=False)
class Unit:
    """The source of one library."""

    key: str  # tells it, with all that it calls, from every other
    source: Callable[[], str]
    callees: list[Unit]
    work: int  # the length of `w`
    cost: float  # seconds that a compiler takes over it


def model_unit(functions: Sequence[ca.Function]) -> Unit:
    """A unit that exports these functions for `casadi.external`, as `f0`, `f1` and so on."""
    writer = _Writer()
    for i, function in enumerate(functions):
        work = writer.add(function, f"f{i}_body", looped=True)
        writer.text += _EXTERNAL.format(
            name=f"f{i}", inputs=function.nnz_in(), outputs=function.nnz_out(), work=work
        )
    return writer.unit(0)


@lru_cache(maxsize=512)
def _shared_unit(shared: Identical) -> Unit:
    function, writer = shared.function, _Writer()
    if not function.is_a("SXFunction"):
        try:
            key = _hash(_PRELUDE, ca.CasadiMeta.version(), function.serialize())
        except RuntimeError:
            raise Untranslatable from None
        inputs = function.mx_in()
        renamed = ca.Function("generated", inputs, function.call(inputs))
        return Unit(key, partial(_generated, renamed), [], renamed.sz_w(), 5 * _START)
    work = writer.add(function, "body", looped=function.n_instructions() > _LONGEST_STRAIGHT)
    writer.text += f"EXPORT int evaluate{_SIGNATURE} {{ return body(in, out, w); }}\n"
    return writer.unit(work)


def _generated(function: ca.Function) -> str:
    """By CasADi's own generator, for tables and whatever else is no list of scalar operations."""
    generator = ca.CodeGenerator("unit", {"verbose": False})
    try:
        generator.add(function)
        source = generator.dump()
    except RuntimeError:
        raise Untranslatable from None
    if "#error" in source:
        raise Untranslatable
    arg, res = (", ".join(f"{name} + {at}" for at in starts) for name, starts in _starts(function).items())
    sizes = {"args": function.sz_arg() + 1, "results": function.sz_res() + 1, "iw": function.sz_iw() + 1}
    return _PRELUDE + source + _GENERATED.format(signature=_SIGNATURE, arg=arg, res=res, **sizes)


def _starts(function: ca.Function) -> dict[str, list[int]]:
    """Where each input and each output begins among the nonzeros of all."""
    ins, outs = map(function.nnz_in, range(function.n_in())), map(function.nnz_out, range(function.n_out()))
    return {"in": [*accumulate(ins, initial=0)], "out": [*accumulate(outs, initial=0)]}


def _hash(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:32]


class _Writer:
    """Collects the functions of one unit."""

    def __init__(self) -> None:
        self.text, self.statements = "", 0
        self.callees: list[Unit] = []

    def unit(self, work: int) -> Unit:
        source = f"{_PRELUDE}EXPORT int (*callees[{len(self.callees) + 1}]){_SIGNATURE};\n{self.text}"
        key = _hash(source, *(callee.key for callee in self.callees))
        return Unit(key, lambda: source, self.callees, work, _START + _PACE * self.statements)

    def add(self, function: ca.Function, name: str, looped: bool) -> int:
        """Write a static C function, and return the length of its `w`."""
        inputs, constants, steps, outputs = function.nnz_in(), *self._read(function)
        self.text += (_looped if looped else _straight)(name, inputs, constants, steps, outputs)
        self.statements += 0 if looped else len(steps)
        # A looped function keeps every value there, and the operands of one call.
        values = inputs + len(constants) + sum(results for _, _, results in steps)
        own = values + max((len(operands) for _, operands, _ in steps), default=0) if looped else 0
        return own + max((callee.work for callee in self.callees), default=0)

    def _kind_of(self, function: ca.Function) -> int:
        callee = _shared_unit(Identical.of(function))
        if callee not in self.callees:
            self.callees.append(callee)
        return -1 - self.callees.index(callee)

    def _read(self, function: ca.Function) -> tuple[list[float], list[_Step], list[int]]:
        """Its constants, its steps, and the value that each output takes."""
        inputs, starts, outputs = function.nnz_in(), _starts(function), [0] * function.nnz_out()
        if not function.is_a("SXFunction"):
            step = self._kind_of(function), [*range(inputs)], len(outputs)
            return [], [step], [*range(inputs, inputs + len(outputs))]
        codes = [*map(function.instruction_id, range(function.n_instructions()))]
        nodes, count = function.instructions_sx(), inputs + codes.count(ca.OP_CONST)
        constants, steps = list[float](), []
        held: dict[int, int] = {}  # the value in each of CasADi's slots
        for k, op in enumerate(codes):
            reads, writes = function.instruction_input(k), function.instruction_output(k)
            if op == ca.OP_INPUT:
                held[writes[0]] = starts["in"][reads[0]] + reads[1]
            elif op == ca.OP_OUTPUT:
                outputs[starts["out"][writes[0]] + writes[1]] = held[reads[0]]
            elif op == ca.OP_CONST:
                held[writes[0]] = inputs + len(constants)
                constants.append(function.instruction_constant(k))
            else:
                kind = self._kind_of(nodes[k].which_function()) if op == ca.OP_CALL else op
                steps.append((kind, [*map(held.__getitem__, reads)], len(writes)))
                for slot in writes:
                    held[slot], count = count, count + 1
        return constants, steps, outputs


def _straight(name: str, inputs: int, constants: list[float], steps: list[_Step], outputs: list[int]) -> str:
    """A statement for each step."""
    names, lines = [f"in[{i}]" for i in range(inputs)] + [*map(_literal, constants)], []
    for kind, operands, results in steps:
        given, own = [names[i] for i in operands], f"v{len(names)}"
        if kind >= 0:
            lines.append(f"double {own} = {_template(kind, len(given)).format(*given)};")
            names.append(own)
        else:
            call = f"callees[{-1 - kind}]((double[]){{{', '.join(given) or 0}}}, {own}, w)"
            lines.append(f"double {own}[{results}]; if ({call}) return 1;")
            names += [f"{own}[{i}]" for i in range(results)]
    lines += [f"out[{i}] = {names[value]};" for i, value in enumerate(outputs)]
    return "\n".join([f"static int {name}{_SIGNATURE} {{", *lines, "return 0; }\n"])


def _looped(name: str, inputs: int, constants: list[float], steps: list[_Step], outputs: list[int]) -> str:
    """A loop for each kind of step, driven by a tape of operands that a compiler only has to copy.

    Steps of one kind at one depth, such as the same product in every cell, are done in one run.
    """
    leaves = inputs + len(constants)
    depths, runs = [0] * leaves, defaultdict[tuple[int, int], list[tuple[int, _Step]]](list)
    for step in steps:
        kind, operands, results = step
        depth = 1 + max([0, *map(depths.__getitem__, operands)])
        runs[depth, kind].append((len(depths), step))
        depths += [depth] * results
    places, tape, cases, free = [*range(len(depths))], [], {}, leaves
    for (_, kind), run in sorted(runs.items()):
        tape += [kind, len(run)]
        for first, (_, operands, results) in run:
            tape += map(places.__getitem__, operands)
            places[first : first + results] = range(free, free + results)
            free += results
        cases[kind] = _loop(kind, len(operands), results)
    tape += [ca.OP_OUTPUT, len(outputs), *map(places.__getitem__, outputs)]
    data = np.array(tape, np.intc).tobytes()
    return _TAPE.format(
        name=name,
        signature=_SIGNATURE,
        size=len(data) + 1,
        tape="\\x" + data.hex("x").replace("x", "\\x"),
        constants=", ".join(map(_literal, [*constants, 0.0])),
        inputs=inputs,
        leaves=leaves,
        values=len(depths),
        output=ca.OP_OUTPUT,
        cases="".join(f"\n      case {kind}: {loop} break;" for kind, loop in cases.items()),
    )


def _loop(kind: int, operands: int, results: int) -> str:
    if kind >= 0:
        value = _template(kind, operands).format("w[t[0]]", "w[t[1]]")
        return f"for (; n--; t += {operands}) *next++ = {value};"
    gather = f"for (int i = 0; i < {operands}; i++) spare[i] = w[*t++];"
    call = f"if (callees[{-1 - kind}](spare, next, spare + {operands})) return 1;"
    return f"for (; n--; next += {results}) {{ {gather} {call} }}"


@cache
def _template(op: int, operands: int) -> str:
    """An operation in C, with `{0}` and `{1}` for its operands."""
    if op in (ca.OP_ERFINV, ca.OP_PRINTME):  # the C library has neither
        raise Untranslatable
    x, y = ca.SX.sym("x"), ca.SX.sym("y")
    node = ca.SX.unary(op, x) if operands == 1 else ca.SX.binary(op, x, y)
    return ca.print_operator(node, ["{0}", "{1}"][:operands])


def _literal(number: float) -> str:
    return f"({number!r})".replace("inf", "INFINITY").replace("nan", "NAN")
