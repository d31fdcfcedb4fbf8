"""The ways to compile a function.

| decorator | called from | for |
|---|---|---|
| `compiled` | Python | the simulator's entry points, which allocate nothing |
| `jit` | Python | the same with Numba's own options, such as an agent that allocates |
| `internal` | compiled code | most rules. Each becomes part of what calls it |
| `inlined` | compiled code | those that every step calls, so that the call itself counts |
| `separate` | compiled code | large parts, compiled and cached once for all their callers |

To Python, the last three stay plain functions.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import llvmlite.binding
import numba
from numba import types
from numba.core import cgutils, codegen, compiler, event
from numba.core.registry import cpu_target
from numba.core.typing import templates

from truckdispatch_env.progress import say
from truckdispatch_env.sim._numba.cache import open_cache, watch

Function = TypeVar("Function", bound=Callable[..., Any])
Number = TypeVar("Number")

IS_INTERPRETED: bool = numba.config.DISABLE_JIT
"""Whether compiling is switched off, so that a debugger can step through the rules."""


def jit(function: Function, **options: Any) -> Function:
    """`numba.njit`, with a cache that also watches the compiled files that it calls into.

    Args:
        function: It is compiled when it is first called.
        **options: Further keywords for `numba.njit`.

    Returns:
        The compiled function, which Python and other compiled functions can call.
    """
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if dispatcher is not function:
        dispatcher._cache = open_cache(function)
    return dispatcher


def compiled(function: Function) -> Function:
    return jit(function, _nrt=False)


def compile_module(module: ModuleType) -> None:
    """For one of a layer that may not import this: `compiled`, or `inlined` if it is private."""
    for name, value in list(vars(module).items()):
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            setattr(module, name, inlined(value) if name.startswith("_") else compiled(value))


def compile_for(function: Any, *examples: Any) -> None:
    """Compile it for arguments like these, without calling it."""
    if not IS_INTERPRETED:
        function.compile(tuple(map(numba.typeof, examples)))


def internal(function: Function, *, inline: bool = False) -> Function:
    """Let compiled code call a function. It cannot allocate arrays."""
    build = cache(partial(_compile_part, function, inline))

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = build(signature.args)
        context.add_linking_libs([callee.library])
        result = context.call_internal(builder, callee.fndesc, signature, arguments)
        if context.enable_nrt:  # the callee counts no references, and this caller does
            context.nrt.incref(builder, signature.return_type, result)
        return result

    return _make_callable(function, build, call)


def inlined(function: Function) -> Function:
    """Let a kernel call a function, which becomes part of it. It cannot make arrays.

    Args:
        function: To Python it stays as it is.

    Returns:
        The same function.
    """
    return internal(function, inline=True)


def separate(function: Function) -> Function:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # A caller that comes from the cache must find the callee loaded.
        context.active_code_library._reload_init.add(partial(_load, function, signature.args))
        name = _symbol(function, signature.args)
        callee = partial(cgutils.get_or_insert_function, builder.module, name=name)
        return call_at(callee, context, builder, signature, arguments)

    return _make_callable(function, partial(_load, function), call)


def call_at(callee: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit a call to compiled code that lies elsewhere. `callee(function_type)` gives it."""
    kinds, convention = (signature.return_type, signature.args), context.call_conv
    function = callee(convention.get_function_type(*kinds))
    status, result = convention.call_function(builder, function, *kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def lowered(result: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """In compiled code, replace a function by what `emit` builds, of type `result(*types)`."""

    def register(function: Function) -> Function:
        numba.extending.type_callable(function)(lambda context: result)
        numba.extending.lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


def _select(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kinds = (types.boolean, signature.return_type, signature.return_type)
    values = map(partial(context.cast, builder), arguments, signature.args, kinds)
    chosen = builder.select(*values)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@lowered(lambda _, one, other: cpu_target.typing_context.unify_types(one, other), _select)
def either(condition: bool, one: Number, other: Number) -> Number:
    """`one if condition else other` with no branch, for a condition that is hard to guess."""
    return one if condition else other


def _make_callable(function: Function, build: Callable[..., Any], call: Any) -> Function:
    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else build(tuple(map(_widen, arguments))).signature

    watch(function)
    templates.infer_global(function, types.Function(Typing))
    numba.extending.lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def _widen(argument: Any) -> Any:
    """Otherwise Numba would compile a function again for each mix of widths and constants."""
    is_signed = isinstance(argument, types.Integer) and argument.signed
    return types.int64 if is_signed else types.unliteral(argument)


class _Part(codegen.JITCodeLibrary):
    """Code that only ever runs inside a caller, which optimises it and makes the machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _compile_part(function: Callable[..., Any], inline: bool, arguments: Any) -> Any:
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.error_model, flags.forceinline, flags.nrt = "numpy", inline, False
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    library = _Part(target.codegen(), function.__name__)
    contexts = cpu_target.typing_context, target
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)


def _symbol(function: Callable[..., Any], arguments: Any) -> str:
    name = f"{function.__module__}.{function.__name__}{arguments}"
    return "".join(letter if letter.isalnum() else "_" for letter in name)


@cache
def _load(function: Callable[..., Any], arguments: Any) -> Any:
    dispatcher: Any = jit(function, _nrt=False)
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    llvmlite.binding.add_symbol(_symbol(function, arguments), address)
    return result


_SUBJECTS = {
    "truckdispatch_env.sim.forking": "the forks",
    "truckdispatch_env.sim": "the simulator",
    "truckdispatch_env.scenario": "the simulator",
    "truckdispatch_env.observation.tables": "the Situation",
    "truckdispatch_env.observation": "the observations",
    "truckdispatch_env.envs.batch": "the vector env",
    "truckdispatch_env.live": "the live dispatcher",
    "truckdispatch_env.view": "the replay",
    "truckdispatch_agents": "the agents",
}


class _CompileNotice(event.Listener):
    """Says once for each subject that it is being compiled. The first prefix that fits names it."""

    def __init__(self) -> None:
        self._said: set[str | None] = {None}

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        subject = next((_SUBJECTS[each] for each in _SUBJECTS if module.startswith(each)), None)
        if subject not in self._said:
            self._said.add(subject)
            say(f"Compiling {subject}, to keep for later runs.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
