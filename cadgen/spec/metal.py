"""The spec's `[resonator]` table for helical and air-line filters, and `[coaxial]` for notches and duplexers."""

from __future__ import annotations

from typing import Annotated

from cadgen.spec.constants import MM
from cadgen.spec.fields import Table, bounded_quantity, choice, key
from cadgen.spec.harness import coaxes, tees
from cadgen.spec.metal_stock import STOCKS, formers
from cadgen.spec.units import ANGLE, FRACTION, LENGTH, NUMBER

_FEED = choice(("tap", "loop", "probe"), capacitive="probe", tapped="tap")


class Resonator(Table):
    """The resonators of the helical and air-line filters."""

    size: Annotated[float, bounded_quantity(LENGTH, 4 * MM, 600 * MM)] | None = key(
        "For a helical filter, the shield's inside diameter or side, from 8 mm. For an air-line filter, the distance "
        "between the ground planes, up to 0.2 wavelengths.",
        unset="helical: about six turns, in 14 to 80 mm; air-line: stock bar near 1/12 wavelength, 5 to 50 mm; "
        "larger if `max_loss` needs it",
    )
    unloaded_q: Annotated[float, bounded_quantity(NUMBER, 50.0, 20000.0)] | None = key(
        "The unloaded Q to size the resonators for, instead of `size`. A helical filter takes the nomograph's size, "
        "rounded to a millimetre or a stock tube. An air-line filter takes the smallest stock bar that gives this Q "
        "with real joints."
    )
    shield: Annotated[str, choice(("square", "round"))] | None = key(
        "The cross-section of a helical filter's shields.", unset="`square`"
    )
    shape: Annotated[str, choice(("rod", "strip"))] | None = key(
        "The cross-section of an air-line filter's resonators.", unset="`rod`"
    )
    length: Annotated[float, bounded_quantity(ANGLE, 15.0, 80.0)] | None = key(
        "The electrical length of a combline's resonators.",
        unset="60 deg, or longer if a screw cannot load that; about 30 deg with trimmers",
    )
    material: Annotated[str, choice(("copper", "brass", "aluminium"), aluminum="aluminium")] | None = key(
        "The metal of the resonators. Bare aluminium takes no tap, since a tap is soldered.", unset="`copper`"
    )
    plating: Annotated[str, choice(("none", "silver", "silver-all"))] | None = key(
        "`silver` plates the resonators, and `silver-all` the box too.", unset="`none`"
    )
    former: Annotated[str, choice(lambda: ("none", *formers()))] | None = key(
        "The plastic that a helix stays wound on. The model includes its permittivity and loss, as solid plastic.",
        unset="`polystyrene` above 14 turns, else `none`",
    )
    tuning: Annotated[str, choice(("screw", "trimmer"), capacitor="trimmer")] | None = key(
        "What tunes each resonator. With a trimmer, a helix is wound for 1.5 times the frequency.",
        unset="`screw`, but `trimmer` for a combline under 300 MHz and for strips under 200 MHz",
    )
    largest_screw: Annotated[float, bounded_quantity(LENGTH, 3 * MM, 64 * MM)] | None = key(
        "The thickest tuning screw. Where tuning needs a wider one, a thinner screw carries a brass disc on its end.",
        unset="`8 mm`",
    )
    feed: Annotated[str, _FEED] | None = key(
        "How the input couples to its resonator. Only a helical filter takes `loop`.",
        unset="helical: the first that meets the spec; air-line: `tap`, or `probe` where a tap would lie too near "
        "the wall",
    )
    output_feed: Annotated[str, _FEED] | None = key(
        "How the output couples to its resonator.", unset="chosen as for `feed`"
    )
    stock: Annotated[str, choice(tuple(STOCKS), imperial="inch")] | None = key(
        "The sizes of wire, rod, bar, sheet and tube to choose from. `british` is metric with thin-walled plumbing "
        "tube. Screws are always metric.",
        unset="metric sizes",
    )
    connector: Annotated[str, choice(("sma", "n", "bnc"))] | None = key("The jacks in the walls.", unset="`sma`")
    joints: Annotated[float, bounded_quantity(FRACTION, 0.2, 1.0)] | None = key(
        "The share of the ideal unloaded Q that real joints leave.", unset="`70 %`"
    )


class Coaxial(Table):
    """The cavities and the harness of `cavity-notch` and `duplexer`."""

    diameter: Annotated[float, bounded_quantity(LENGTH, 40 * MM, 300 * MM)] | None = key(
        "The inside diameter of each cavity. The nearest stock tube is taken.",
        unset="the stock tube that meets the need and ranks first by `prefer`",
        example="103 mm",
    )
    mode: Annotated[str, choice(("pass-reject", "notch"))] | None = key(
        "`pass-reject` has a pass peak on one side of its notch. `notch` passes both sides, and is only for "
        "`cavity-notch`.",
        unset="whichever meets the need",
    )
    coax: Annotated[str, choice(coaxes)] | None = key("The cable of the harness.", unset="`rg-400`")
    connector: Annotated[str, choice(tees)] | None = key(
        "The jacks, tees and plugs.", unset="`n` if the cavity has room for it, else `sma`"
    )
    rod: Annotated[str, choice(("steel", "invar"))] | None = key(
        "The metal of the push rod, which sets each cavity's length and so its drift.",
        unset="`invar` if steel would drift by over 2 % of the spacing of pass and notch, else `steel`",
    )
    stock: Annotated[str, choice(tuple(STOCKS), imperial="inch")] | None = key(
        "The sizes of tube, plate and wire to choose from. Screws are always metric.", unset="metric sizes"
    )
    joints: Annotated[float, bounded_quantity(FRACTION, 0.2, 1.0)] | None = key(
        "The share of the ideal unloaded Q that real joints leave.", unset="`70 %`"
    )


class MetalTables(Table):
    """The tables that only metalwork reads."""

    resonator: Resonator | None = None
    coaxial: Coaxial | None = None
