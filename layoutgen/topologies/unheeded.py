"""What a spec asks of a layout that the layout has no use for."""

from layoutgen.spec.filter_table import SHAPING_KEYS, FilterSpec
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.topology import Topology


def unheeded_keys(topology: Topology, layout: Layout, also: tuple[str, ...] = ()) -> list[str]:
    """A warning for each. They are not refused, since with topology auto the user cannot know which will apply."""
    wanted, used = layout.spec.filter, topology.uses(layout)
    if wanted.response != "elliptic":  # the spec itself warns of that
        used = (*used, "attenuation")
    given = (key for key in (*also, *SHAPING_KEYS) if getattr(wanted, key) != FilterSpec.model_fields[key].default)
    built = f"this {layout.explain().topology} {wanted.kind}"
    idle = [f"filter.{key}" for key in given if key not in used]
    if (chosen := layout.spec.chips.model_dump(exclude_defaults=True)) and not layout.board().parts:
        idle += [f"parts.{key}" for key in chosen]
    return [f"{key} has no effect on {built}; leave it out" for key in idle]
