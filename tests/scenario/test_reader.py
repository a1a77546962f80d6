import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.places import SHARED

from gz_unitree import InputError
from gz_unitree.scenario.model import MAX_EVENTS, Scenario
from gz_unitree.scenario.reader import load_scenario, overridden, scenario_from
from gz_unitree.scenario.remote import BUTTONS
from gz_unitree.scenario.timeline import timeline

CLEAN = """\
# Marche \u00e0 0,5 m/s
robot = "h1_2"
duration = 14.0
state_rate = "on-wake"

[[events]]
at = 1.0
press = ["start"]

[checks]
min_distance = 2.0
"""


def loaded(folder, content):
    (folder / "s.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(folder / "s.toml")


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("start", "Start").replace("h1_2", "H1-2").replace("on-wake", "On_Wake"),
        CLEAN.replace(".0", "").replace("min_distance", "Min-Distance").replace('["start"]', '"start"'),
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, saved):
    clean = loaded(tmp_path, CLEAN)
    assert (clean.duration, clean.events[0].press, clean.checks.min_distance) == (14, ("start",), 2)
    assert loaded(tmp_path, saved).model_dump_json() == clean.model_dump_json()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("duraton = 3", "unknown key 'duraton'. Did you mean 'duration'? Valid choices: "),
        ("robot = 'h3'", "robot: unknown robot 'h3'"),
        ("events = [{at = 1, press = 'strat'}]",
         "events[1].press[1]: unknown button 'strat'. Did you mean 'start'?"),
        ("events = [{at = 1, push = [1, 0, 0]}]", "a push needs 'for'"),
        ("events = [{at = 11, press = 'A'}]", "events[1].at: 11 s is after the end"),
        ("events = [{at = 1, sticks.ly = 2}]", "events[1].sticks.ly: should be less than or equal to 1"),
        ("duration = nan", "duration: should be a finite number"),
        ("duration = true", "duration: should be a valid number"),
        ("duration = 14,5", "Write decimals with a point"),
        ("duration = 1e9", "3600"),
        ("duration = 1\nDuration = 2", "given twice"),
        ("robot = \u201cg1\u201d", "Use straight quotes"),
        ("stdin = 'caf\u00e9'".encode("cp1252"), "stdin: holds characters of an unknown code page"),
        ("state_rate = 1000", "more than one state for each physics_step"),
        ("format = 2", "format 2"),
        ("#" * 2**21, "larger than the limit of 1 MiB"),
        ("events = [" + "{at=0,press='A'}," * (MAX_EVENTS + 1) + "]", "at most 10000"),
    ],
    ids=lambda value: str(value)[:30],
)  # fmt: skip
def test_a_mistake_names_the_file_and_the_cause(tmp_path, content, words):
    with pytest.raises(InputError) as error:
        loaded(tmp_path, content)
    assert str(error.value).startswith(str(tmp_path / "s.toml"))
    assert words in str(error.value)


@pytest.mark.skipif(not SHARED.is_dir(), reason=f"the reference scenario is not in {SHARED}")
def test_the_reference_scenario():
    scenario = load_scenario(SHARED / "scenarios" / "unitree_walk.toml")
    assert (scenario.released_at, scenario.checks.min_distance) == (3.1, 2.5)


words = st.sampled_from(
    [*Scenario.model_fields, "at", "for", "press", "sticks", "ly", "push", "friction", "A"]
)
anything = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | words | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(words, anything, max_size=3))
def test_any_table_is_a_scenario_or_an_input_error(data):
    try:
        scenario = scenario_from(data, source="here")
    except InputError as error:
        assert str(error).startswith("here: ")
    else:
        assert overridden(scenario, {}) == scenario


@given(st.binary(max_size=6), st.integers(0, len(CLEAN)))
def test_any_damage_to_a_file_is_a_scenario_or_an_input_error(tmp_path_factory, damage, position):
    content = CLEAN.encode()
    try:
        assert (
            loaded(tmp_path_factory.getbasetemp(), content[:position] + damage + content[position:]).duration
            > 0
        )
    except InputError as error:
        assert "s.toml" in str(error)


presses = st.lists(st.tuples(st.integers(0, 400), st.integers(1, 200), st.sampled_from(BUTTONS)), max_size=6)


@given(presses, st.integers(0, 499))
def test_a_button_is_down_exactly_while_an_event_holds_it(held, step):
    events = [{"at": start / 500, "for": steps / 500, "press": button} for start, steps, button in held]
    scenario = scenario_from({"duration": 1, "events": events}, source="here")
    phase = [phase for phase in timeline(scenario, 1) if phase.start <= step][-1]
    down = {button for bit, button in enumerate(BUTTONS) if phase.remote.keys >> bit & 1}
    assert down == {button for start, steps, button in held if start <= step < start + steps}


def test_overrides_merge_tables_and_take_dotted_keys():
    written = scenario_from({"checks": {"min_distance": 1, "max_tilt": 5}}, source="test")
    changes = {"checks": {"max-tilt": 20}, "checks.upright": False, "sweep.margins.push": 9, "friction": 0.5}
    scenario = overridden(written, changes)
    assert (scenario.checks.min_distance, scenario.checks.max_tilt, scenario.checks.upright) == (1, 20, False)
    assert (scenario.sweep.margins.push, scenario.conditions.friction) == (9, 0.5)
    with pytest.raises(InputError, match=r"Did you mean 'checks\.max_tilt'"):
        overridden(written, {"max_tilt": 3})


def test_suggestions_for_robots_and_buttons_are_only_other_spellings():
    def complaint(**keys):
        with pytest.raises(InputError) as caught:
            scenario_from(keys, source="test")
        return str(caught.value)

    assert "Did you mean" not in complaint(robot="b2w")
    assert "Did you mean 'h1_2'" in complaint(robot="H12")
    assert "Did you mean 'L2'" in complaint(events=[{"at": 0, "press": "LT"}])
    assert "Did you mean 'R1'" in complaint(events=[{"at": 0, "press": "RB"}])
