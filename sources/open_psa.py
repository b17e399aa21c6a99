"""Fault trees in the Open-PSA model exchange format."""

from dataclasses import dataclass, field
from math import expm1, isfinite
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..reliability.systems.blocks import Gate, Item, Node
from ..schemas.errors import InputError, nearest, quoted
from ..schemas.limits import MOST_MODEL_DEPTH

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_REMARKS = ("label", "attributes")
_UNSUPPORTED = ("define-CCF-group", "define-substitution", "define-event-tree", "include")


def read_fault_tree(content: bytes, file: str, top: str | None, mission_hours: float) -> Node:
    """Without `top`, the one gate that no other uses."""
    try:
        root = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise InputError(f"{file}: it declares entities, which are not read. Remove its DOCTYPE.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file}: {error}. Correct the XML there.") from None
    if unsupported := [element.tag for element in root.iter() if element.tag in _UNSUPPORTED]:
        raise InputError(
            f"{file}: <{unsupported[0]}> is not supported. Write it out as gates and basic events."
        )
    tree = _Tree(file, mission_hours)
    for element in root.iter():
        if element.tag in (*_EVENTS, "define-parameter"):
            known, name = tree.events if element.tag in _EVENTS else tree.parameters, element.get("name", "")
            if known.setdefault(name, element) is not element:
                raise InputError(f'{file}: "{name}" is defined twice. Rename one.')
    gates = [name for name, element in tree.events.items() if element.tag == "define-gate"]
    used = {element.get("name") for element in root.iter() if element.tag in _REFERENCES}
    tops = [top] if top else [name for name in gates if name not in used] or gates[:1]
    if len(tops) != 1:
        found = (
            f"its top could be {quoted(tops)}. Choose one with --top"
            if tops
            else "it has no <define-gate>. Give an Open-PSA fault tree"
        )
        raise InputError(f"{file}: {found}.")
    return tree.event(tops[0], ())


@dataclass
class _Tree:
    file: str
    mission_hours: float
    events: dict[str, Element] = field(default_factory=dict)
    parameters: dict[str, Element] = field(default_factory=dict)
    built: dict[str, Node] = field(default_factory=dict)

    def _refuse(self, path: tuple[str, ...], problem: str) -> InputError:
        return InputError(f'{self.file}, "{path[-1]}": {problem}')

    def _body(self, known: dict[str, Element], name: str, path: tuple[str, ...]) -> Element:
        if name in path:
            raise self._refuse(
                path, f"there is a cycle, {' → '.join((*path[path.index(name) :], name))}. Break it."
            )
        if name not in known:
            raise self._refuse(path or (name,), f'"{name}" is not defined. {nearest(name, known)}')
        if len(path) > MOST_MODEL_DEPTH:
            raise self._refuse(path, f"it lies over {MOST_MODEL_DEPTH} levels deep. Flatten the tree.")
        children = [child for child in known[name] if child.tag not in _REMARKS]
        if not children and known[name].tag == "define-house-event":
            return Element("constant", value="false")
        if len(children) != 1:
            raise self._refuse((name,), "it needs one formula or probability. Give it one.")
        return children[0]

    def event(self, name: str, path: tuple[str, ...]) -> Node:
        if name not in self.built:
            body, own = self._body(self.events, name, path), (*path, name)
            if self.events[name].tag == "define-gate":
                self.built[name] = self._gate(body, own)
            elif 0 <= (chance := self._number(body, own)) <= 1:
                self.built[name] = Item(name, name, probability=chance)
            else:
                raise self._refuse(own, f"its probability is {chance:g}. Give one from 0 to 1.")
        return self.built[name]

    def _gate(self, formula: Element, path: tuple[str, ...]) -> Node:
        name = path[-1]
        if formula.tag == "constant":
            return Item(name, name, probability=self._number(formula, path))
        if len(path) > MOST_MODEL_DEPTH:
            raise self._refuse(path, f"it lies over {MOST_MODEL_DEPTH} levels deep. Flatten the tree.")
        members = tuple(
            self.event(child.get("name", ""), path)
            if child.tag in _REFERENCES
            else self._gate(child, (*path, f"{name}/{position}"))
            for position, child in enumerate([formula] if formula.tag in _REFERENCES else formula, start=1)
        )
        least = formula.get("min", "")
        counts = {
            "and": len(members),
            "nand": len(members),
            "atleast": int(least) if least.isdecimal() else 0,
        }
        counts |= dict.fromkeys(("or", "nor", "not", "xor", *_REFERENCES), 1)
        if formula.tag not in counts:
            raise self._refuse(
                path, f"<{formula.tag}> is not supported. Use and, or, atleast, not, xor, nand or nor."
            )
        if not 1 <= counts[formula.tag] <= len(members):
            raise self._refuse(path, f"<{formula.tag}> has too few arguments, or no valid min. Correct it.")
        return Gate(
            name,
            name,
            members,
            counts[formula.tag],
            "not" if formula.tag[0] == "n" else "xor" if formula.tag == "xor" else "atleast",
        )

    def _number(self, element: Element, path: tuple[str, ...]) -> float:
        text = element.get("value", "")
        if element.tag == "parameter":
            name = element.get("name", "")
            return self._number(self._body(self.parameters, name, path), (*path, name))
        if element.tag == "system-mission-time":
            return self.mission_hours
        if (
            element.tag == "exponential"
            and len(element) == 2
            and all(child.tag != "exponential" for child in element)
        ):
            rate, hours = (self._number(child, path) for child in element)
            if min(rate, hours) < 0:
                raise self._refuse(path, "its rate or time is negative. Correct it.")
            return -expm1(-rate * hours)
        if element.tag not in ("float", "int", "bool", "constant"):
            raise self._refuse(
                path, f"<{element.tag}> is not supported. Use float, parameter or exponential."
            )
        try:
            if isfinite(value := float({"true": "1", "false": "0"}.get(text, text))):
                return value
        except ValueError:
            pass
        raise self._refuse(path, f'"{text[:40]}" is not a number. Correct it.')
