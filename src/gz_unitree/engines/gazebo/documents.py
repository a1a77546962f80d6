"""The worlds that a server has parsed for its resets. plugins/bridge/gazebo/Stage.cc is the other end.

Parsing takes Gazebo several times as long as all the rest of a reset. So a world with the same elements
as an earlier one is sent as edits of that one's values.
"""

from xml.etree.ElementTree import Element

from gz_unitree.engines.gazebo.sdf import document


class Documents:
    def __init__(self) -> None:
        self._parsed: list[dict[str, str]] = []

    def update(self, world: Element) -> tuple[int, str, str]:
        """The number of the document that is to hold `world`, and the name and text of the file for it."""
        values: dict[str, str] = {}
        _collect(world, "world 0", values)
        for number, old in enumerate(self._parsed):
            if old.keys() == values.keys():
                self._parsed[number] = values
                edits = (f"{path}\t{text}\n" for path, text in values.items() if text != old[path])
                return number, "edits.txt", "".join(edits)
        self._parsed.append(values)
        return len(self._parsed) - 1, "world.sdf", document(world)


def _collect(element: Element, path: str, values: dict[str, str]) -> None:
    values[path] = element.text or ""
    for name, text in element.items():
        values[f"{path} {name}"] = text
    seen: dict[str, int] = {}
    for child in element:
        index = seen[child.tag] = seen.get(child.tag, -1) + 1
        _collect(child, f"{path} {child.tag} {index}", values)
