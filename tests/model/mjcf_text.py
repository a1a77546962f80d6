"""A robot written out as MJCF, so that the reader's tests need none of Unitree's files."""

from model.urdf_text import numbers

from gz_unitree.model.catalog import load_robot


def mjcf_text(name="go2", *, inside=None, place='pos="0 0 0.5"', around="", after=""):
    """No shapes, but for the XML that `inside` gives for some links."""
    robot = load_robot(name)

    def body(link):
        joint, children = link.joint, (child for child in robot.links if child.parent == link.name)
        pose = f'pos="{numbers(link.position)}" quat="{numbers(link.orientation)}"' if joint else place
        hinge = joint and (
            f'<joint name="{joint.name}" axis="{numbers(joint.axis)}" range="{joint.lower} {joint.upper}"/>'
        )
        return (
            f'<body name="{link.name}" {pose}>{hinge or "<freejoint/>"}{(inside or {}).get(link.name, "")}\n'
            f'<inertial pos="{numbers(link.center_of_mass)}" mass="{link.mass}" '
            f'fullinertia="{numbers(link.inertia)}"/>\n{"".join(map(body, children))}</body>'
        )

    world = f"<worldbody>{around}{body(robot.links[0])}</worldbody>"
    return f'<mujoco>\n<compiler angle="radian"/>\n{world}\n{after}</mujoco>\n'
