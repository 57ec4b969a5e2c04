"""A policy's code: packed so that any process can copy it, and digested so that two policies can be told apart.

The packed bytes are made from a Python object and stay in memory. They are never written to a file or read from one.
"""

import dis
import functools
import hashlib
import io
import pickle
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from o3m.errors import InputError, announce
from o3m.policy import Policy

_CACHED_FUNCTION = type(functools.cache(len))


class PolicyError(InputError):
    """A policy has raised an exception or broken a rule, or is needed and was not given."""


@dataclass(frozen=True)
class PackedPolicy:
    """A policy as it was when the user passed it."""

    name: str
    digest: str
    content: bytes = field(repr=False, compare=False)

    def copy(self) -> Policy:
        """A new policy. It shares neither its attributes, its class nor its global variables with another copy."""
        try:
            policy: Policy = pickle.loads(self.content)
        except Exception as error:
            advice = "every worker needs the same Python, and the packages that the policy uses"
            raise PolicyError(f"policy {self.name} cannot be copied: {error!r}; {advice}") from None
        return policy


def pack(policy: object) -> PackedPolicy:
    """Raises InputError unless this is a policy that can be sent to workers."""
    if isinstance(policy, type) and issubclass(policy, Policy):
        raise InputError(f"policy: expected an object and not its class; write {policy.__name__}()")
    if not isinstance(policy, Policy):
        raise InputError(f"policy: expected an object of a subclass of o3m.Policy, got {type(policy).__name__}")
    name, hours = type(policy).__name__, policy.rank_again_hours
    if hours is not None and (isinstance(hours, bool) or not isinstance(hours, Real) or not hours >= 1):
        raise InputError(f"policy {name}: rank_again_hours must be None or a number of at least 1, got {hours!r}")
    if not (overrides(policy, "rank") or overrides(policy, "may_start")):
        announce([f"policy {name} has neither a method rank nor a method may_start, so it changes nothing"])
    digester = _Digester(policy)
    try:
        packed = PackedPolicy(name, digester.digest(policy).hex()[:16], _by_value(policy, digester.modules))
    except Exception as error:
        advice = "it must hold no open file, lock or connection"
        raise InputError(f"policy {name} cannot be copied: {error!r}; {advice}") from None
    packed.copy()
    return packed


def overrides(policy: Policy, method: str) -> bool:
    return getattr(getattr(policy, method), "__func__", None) is not getattr(Policy, method)


def with_place(error: BaseException) -> str:
    """An exception in words, with the last file and line of the user's own code that it came through."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = [each for each in traceback.extract_tb(error.__traceback__) if not _is_in_o3m(each.filename)]
    own = [each for each in frames if not _is_installed(each.filename)] or frames
    return f"{own[-1].filename}:{own[-1].lineno}: {text}" if own else text


def _is_in_o3m(file: str) -> bool:
    """Compiled code gives its files from the package's name on."""
    package = Path(__file__).parents[1]
    return (package.parent / file).is_relative_to(package)


def _is_installed(file: str) -> bool:
    """Whether a file belongs to Python or to a package. Code that a library generates has a name such as <string>."""
    path = Path(file)
    in_package = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_package or path.is_relative_to(sysconfig.get_path("stdlib")) or file.startswith(("<string", "<frozen"))


def _by_value(policy: Policy, modules: set[ModuleType]) -> bytes:
    """The policy with the code that it uses from these modules, because a worker may be unable to import them."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, _CACHED_FUNCTION) and sys.modules.get(value.__module__) in modules:
                return _cached, (value.__wrapped__, value.cache_parameters())
            if isinstance(value, CodeType):
                return _code_in_file, (value.co_filename, *self.dispatch_table[CodeType](value))
            reduced = super().reducer_override(value)
            if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
                # cloudpickle gives a class an identifier, by which every copy would share and rewrite the original.
                build, (*arguments, _identifier, extra), *rest = reduced
                return build, (*arguments, None, extra), *rest
            return reduced

    content = io.BytesIO()
    with ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        Pickler(content).dump(policy)
    return content.getvalue()


def _code_in_file(file: str, build: Callable[..., CodeType], arguments: tuple[Any, ...]) -> CodeType:
    """cloudpickle may drop the name of the code's file, which an error must show."""
    return build(*arguments).replace(co_filename=file)


def _cached(function: Callable[..., Any], parameters: Mapping[str, Any]) -> Callable[..., Any]:
    cached: Callable[..., Any] = functools.lru_cache(**parameters)(function)
    return cached


class _Digester:
    """Hashes a policy's attributes, its code and all that the code refers to. Installed code counts by its name.

    A pickle cannot serve, because it differs from one process to the next, and holds file names and line numbers.
    """

    def __init__(self, policy: Policy) -> None:
        classes = [each for each in type(policy).__mro__ if issubclass(each, Policy) and each is not Policy]
        self.modules = {sys.modules[each.__module__] for each in classes if each.__module__ in sys.modules}
        """The user's own modules that have been met."""
        self._seen: dict[int, tuple[object, bytes]] = {}  # Holding each object keeps its id from being used again.

    def digest(self, value: object) -> bytes:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str):
            return hashlib.sha256(repr(value).encode()).digest()
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(b"bytes" + value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            parts = b"".join(self.digest(part) for part in self._parts(value))
            self._seen[id(value)] = value, hashlib.sha256(type(value).__name__.encode() + parts).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable]
        if isinstance(value, ModuleType):
            return _members(value) if self._is_own(value.__name__) else [value.__name__]
        if isinstance(value, type | FunctionType | _CACHED_FUNCTION):
            return self._parts_of_code(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        try:
            reduced = value.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):  # If cloudpickle cannot take it either, that gives the error.
            return []
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _parts_of_code(self, value: Any) -> list[Any]:
        if not (self._is_own(value.__module__) or "<locals>" in value.__qualname__):
            return [value.__module__, value.__qualname__]
        if isinstance(value, type):
            return [value.__name__, value.__bases__, *_members(value)]
        if isinstance(value, _CACHED_FUNCTION):
            return [value.__wrapped__]
        enclosed = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # A cell is empty until its variable is set.
                enclosed.append(cell.cell_contents)
        used = {name: value.__globals__[name] for name in _globals_in(value.__code__) if name in value.__globals__}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), enclosed, used]

    def _is_own(self, name: str) -> bool:
        module = sys.modules.get(name)
        if module is None or module in self.modules:
            return True
        file = getattr(module, "__file__", None) or ""
        if name == "__main__" or (file.endswith(".py") and not _is_installed(file) and not _is_in_o3m(file)):
            self.modules.add(module)
        return module in self.modules


def _members(holder: type | ModuleType) -> list[tuple[str, Any]]:
    """What a class or a module defines, without what Python adds to it."""
    return [
        (name, member)
        for name, member in vars(holder).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    ]


def _globals_in(code: CodeType) -> Iterator[str]:
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_in(constant)
