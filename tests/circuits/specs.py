"""One spec for each way in which a circuit is put together, and random ones."""

import math

CRYSTAL = {"frequency": "10 MHz", "motional_capacitance": "18 fF", "resistance": 8, "holder_capacitance": "3.5 pF"}
IDEAL = {"capacitors": "exact", "resistors": "exact", "parasitics": False}

KINDS = {
    "chips": {"topology": "lc-lowpass", "cutoff": "150 MHz", "order": 5},
    "elliptic": {"topology": "lc-highpass", "cutoff": "3 MHz", "order": 5, "response": "elliptic"},
    "unequal": {"topology": "lc-lowpass", "cutoff": "30 MHz", "order": 4, "ladder": {"load": 200}},
    "tapped": {"topology": "lc-bandpass", "center": "7.15 MHz", "bandwidth": "360 kHz", "response": "butterworth"},
    "cascade": {"topology": "lc-bandpass", "passband": ["1.8 MHz", "30 MHz"], "order": 3},
    "two traps": {"topology": "lc-bandpass", "passband": ["8 MHz", "12 MHz"], "order": 3, "response": "elliptic"},
    "norton": {"topology": "lc-bandpass", "center": "110 MHz", "bandwidth": "22 %", "order": 3, "return_loss": 16},
    "bandstop": {"topology": "lc-bandstop", "center": "10 MHz", "bandwidth": "5 MHz"},
    "coupled": {"topology": "lc-coupled", "center": "146 MHz", "bandwidth": "5 MHz", "order": 3},
    "air taps": {
        "topology": "lc-coupled",
        "passband": ["144 MHz", "148 MHz"],
        "order": 2,
        "reject": ["88MHz:60dB"],
        "ladder": {"feed": "tap", "trap": True},
    },
    "cwaz": {"topology": "cwaz", "passband": ["14 MHz", "14.35 MHz"], "power": "100 W"},
    "diplexer": {"topology": "diplexer", "cutoff": "5.45 MHz", "order": 5, "power": "100 W"},
    "trap": {"topology": "wave-trap", "center": "1 MHz", "ladder": {"tuning": ["540 kHz", "1600 kHz"]}},
    "ladder": {"topology": "crystal-ladder", "bandwidth": "2.4 kHz", "order": 4, "crystal": CRYSTAL},
    "phasing": {"topology": "crystal-lattice", "bandwidth": "500 Hz", "crystal": CRYSTAL},
    "half-lattice": {"topology": "crystal-lattice", "bandwidth": "2.4 kHz", "order": 2, "crystal": CRYSTAL},
    "fixture": {"topology": "crystal-fixture", "center": "10 MHz", "crystal": {"fixture": 12.5}},
    "packaged": {
        "topology": "packaged",
        "center": "10.7 MHz",
        "bandwidth": "12 kHz",
        "order": 2,
        "packaged": {"resistance": 3000, "capacitance": "2 pF"},
    },
    "sallen-key": {"topology": "active-lowpass", "cutoff": "3 kHz", "order": 5, "active": {"gain": 10}},
    "active highpass": {"topology": "active-highpass", "cutoff": "300 Hz", "order": 3, "response": "chebyshev"},
    "feedback": {"topology": "active-bandpass", "center": "700 Hz", "bandwidth": "200 Hz", "order": 2},
    "twin t": {"topology": "active-notch", "center": "500 Hz", "bandwidth": "50 Hz", "active": {"capacitor": "20 nF"}},
    "switched": {"topology": "switched-capacitor", "center": "750 Hz", "bandwidth": "150 Hz", "order": 3},
}


def random_keys(rng):
    """Return the keys of a random spec that a user might type."""

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    def band(lowest, highest, narrowest, widest):
        return {"center": f"{between(lowest, highest)} Hz", "bandwidth": f"{between(narrowest, widest)} %"}

    def cutoff(lowest, highest):
        return {"cutoff": f"{between(lowest, highest)} Hz"}

    all_pole = rng.choice(["chebyshev", "chebyshev", "butterworth", "bessel"])
    lc = {"response": rng.choice([all_pole, all_pole, "elliptic"])}
    active = {"response": all_pole, "active": {"gain": rng.choice([0, 0, 12])}}
    crystal = {"crystal": {"frequency": f"{between(3e6, 20e6)} Hz"}, "bandwidth": f"{between(500, 3000)} Hz"}
    forms = {
        "lc-lowpass": cutoff(1e3, 5e8) | lc | {"order": rng.randint(3, 9)},
        "lc-highpass": cutoff(1e3, 3e8) | lc | {"order": rng.randint(3, 9)},
        "lc-bandpass": band(1e3, 2e8, 10, 200) | lc | {"order": rng.randint(3, 5)},
        "lc-bandstop": band(1e4, 2e8, 20, 100) | lc | {"order": rng.randint(3, 5)},
        "lc-coupled": band(4e5, 4e8, 2, 15) | {"response": all_pole, "order": rng.randint(1, 4)},
        "cwaz": band(1e6, 1.5e8, 1, 8),
        "diplexer": cutoff(1e5, 2e8) | {"order": rng.choice([3, 5, 7]), "ladder": {"dump": rng.random() < 0.5}},
        "wave-trap": {"center": f"{between(2e5, 2e8)} Hz"},
        "crystal-ladder": crystal | {"response": all_pole, "order": rng.randint(2, 6)},
        "crystal-lattice": crystal | {"order": rng.randint(1, 2)},
        "packaged": band(1e7, 9e8, 0.1, 2) | {"order": 3, "packaged": {"resistance": between(30, 600)}},
        "active-lowpass": cutoff(30, 3e4) | active | {"order": rng.randint(1, 8)},
        "active-highpass": cutoff(30, 3e4) | active | {"order": rng.randint(1, 8)},
        "active-bandpass": band(100, 2e4, 12, 150) | active | {"order": rng.randint(1, 4)},
        "active-notch": band(50, 1e4, 8, 100),
        "switched-capacitor": cutoff(100, 9e3) | active | {"order": rng.choice([2, 4, 6, 8])},
    }
    topology = rng.choice(list(forms))
    keys = {"topology": topology, **forms[topology]}
    if topology.startswith(("lc", "cwaz", "diplexer")) and rng.random() < 0.3:
        keys["power"] = f"{between(0.1, 100)} W"
    if rng.random() < 0.3:
        keys["parts"] = {"mounting": rng.choice(["smd", "through-hole"])}
    return keys
