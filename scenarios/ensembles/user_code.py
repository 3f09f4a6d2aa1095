"""A user's own model or callback: packing it for workers, and noticing when it is edited."""

import dis
import hashlib
import inspect
import io
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

import abm
from abm.parameters import InputError

ENGINES = ("fast", "mesa")
OUR_PACKAGES = ("abm", "analytic", "scenarios")
# What Python adds to a class by itself, and what changes without changing behaviour.
BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"}
BOOKKEEPING |= {"__slotnames__", "_abc_impl", "__dataclass_fields__", "__dataclass_params__"}


@dataclass(frozen=True, kw_only=True)
class Model:
    """What simulates a scenario: an engine, and perhaps the user's code on top of it."""

    engine: str
    name: str
    callback_name: str | None = None
    user_code: bytes | None = None
    digest: str | None = None


def describe_model(engine: str | type, callback: Callable[..., object] | None) -> Model:
    """Check the engine and callback that `run` was given, and pack them."""
    is_subclass = isinstance(engine, type) and issubclass(engine, abm.HivModel)
    if not is_subclass and engine not in ENGINES:
        raise InputError(
            f"There is no engine {engine!r}. Choose fast or mesa "
            "(or, from Python, a subclass of abm.HivModel)."
        )
    if callback is not None and not callable(callback):
        raise InputError(f"The callback must be a function of the model, not {callback!r}.")
    if isinstance(engine, str) and callback is None:
        return Model(engine=engine, name=engine)
    try:
        digest, modules = _fingerprint((engine, callback))
        packed = _pack((engine, callback), modules)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The model or callback cannot be sent to workers: {error}.") from error
    callback_name = getattr(callback, "__name__", type(callback).__name__)
    return Model(
        engine=engine if isinstance(engine, str) else "mesa",
        name=engine if isinstance(engine, str) else engine.__name__,
        callback_name=None if callback is None else callback_name,
        user_code=packed,
        digest=digest,
    )


def _pack(value: object, modules: set[ModuleType]) -> bytes:
    """Pickle the user's own modules by value, since a cluster's workers do not have them."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _fingerprint(value: object) -> tuple[str, set[ModuleType]]:
    buffer = io.BytesIO()
    describer = _Describer(buffer)
    describer.dump(value)
    return hashlib.sha256(buffer.getvalue()).hexdigest(), describer.modules


def _is_library(module_name: str) -> bool:
    package = module_name.partition(".")[0]
    if package == "__main__":
        return False
    location = Path(getattr(sys.modules.get(module_name), "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(location.parts)
    return bool(installed) or package in OUR_PACKAGES or package in sys.stdlib_module_names


class _Describer(cloudpickle.Pickler):
    """Writes what the user's code does and the values it uses, but not where it was typed.

    An ordinary pickle holds file names, line numbers and random ids, so it differs in each session.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[ModuleType] = set()
        self._seen: set[int] = set()

    def persistent_id(self, value: Any) -> object:
        if type(value) is str:
            # As a number, since pickle tells equal strings apart by their identity.
            return int.from_bytes(b"\1" + value.encode(errors="surrogatepass"))
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if not isinstance(value, FunctionType | type | ModuleType):
            return None
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
        if _is_library(module):
            return None
        if id(value) in self._seen:
            return [value.__name__]
        self._seen.add(id(value))
        if module in sys.modules:
            self.modules.add(sys.modules[module])
        if isinstance(value, FunctionType):
            return _function_contents(value)
        members = {key: item for key, item in vars(value).items() if key not in BOOKKEEPING}
        if isinstance(value, ModuleType):
            return [item for item in members.items() if not item[0].startswith("__")]
        return [value.__bases__, sorted(members.items())]


def _function_contents(function: FunctionType) -> list[object]:
    names, pending = set[str](), [function.__code__]
    while pending:
        code = pending.pop()
        steps = dis.get_instructions(code)
        names.update(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        pending.extend(filter(inspect.iscode, code.co_consts))
    used = [function.__globals__[name] for name in sorted(names & function.__globals__.keys())]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, used, list(function.__closure__ or ())]
