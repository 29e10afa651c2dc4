// Scales, ticks and numbers with units, for the plots.

const PREFIXES = { "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M", 9: "G" };

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const signed = (value, digits) => value.toFixed(digits).replace(/^-(0\.?0*)$/, "$1").replace("-", "−");

/** Return the size and the name of the largest multiple of `unit` in which `value` is 3 or more. */
export function unitFor(value, unit) {
  const power = clamp(3 * Math.floor(Math.log10(Math.abs(value) / 3 || 1) / 3), -12, 9);
  return [10 ** power, PREFIXES[power] + unit];
}

/** Format a value with its unit, with digits enough to show a difference of `step`. */
export function withUnit(value, unit, step = Math.abs(value) / 300) {
  const [size, name] = unitFor(value, unit);
  return `${signed(value / size, clamp(Math.ceil(-Math.log10(step / size)), 0, 9))} ${name}`;
}

/** Return the smallest of 1, 2 and 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

/** Maps the values from `low` to `high` onto the pixels from `start` to `end`. */
export class Scale {
  constructor([low, high], [start, end], isLog = false) {
    const [forth, back] = isLog ? [Math.log, Math.exp] : [Number, Number];
    const slope = (end - start) / (forth(high) - forth(low));
    Object.assign(this, { low, high, start, end, isLog });
    this.pixel = (value) => clamp(start + slope * (forth(value) - forth(low)), -1e6, 1e6);
    this.value = (pixel) => back(forth(low) + (pixel - start) / slope);
  }

  /** Return the roundest value within about a pixel. */
  roundValue(pixel) {
    const step = roundStep(Math.abs(this.value(pixel + 1) - this.value(pixel)));
    return Number((step * Math.round(this.value(pixel) / step)).toPrecision(12));
  }

  /** Return the range after zooming in by `factor` about a pixel. */
  zoomed(factor, about = (this.start + this.end) / 2) {
    return [this.start, this.end].map((edge) => this.value(about + (edge - about) / factor));
  }

  /** Return round values that lie at least `spacing` pixels apart. */
  ticks(spacing) {
    const { low, high } = this;
    const room = Math.abs(this.end - this.start) / spacing;
    if (this.isLog && high > 8 * low) {
      const decades = Math.log10(high / low);
      const factors = room > 3 * decades ? [1, 2, 5] : [1];
      const every = Math.ceil(decades / room);
      const powers = Array.from({ length: 13 }, (_, power) => power).filter((power) => power % every === 0);
      return powers.flatMap((p) => factors.map((f) => f * 10 ** p)).filter((value) => low <= value && value <= high);
    }
    const step = roundStep((high - low) / room);
    const first = Math.ceil(low / step - 1e-9);
    return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
  }
}

export const tickLabel = (value) => String(Number(value.toPrecision(10))).replace("-", "−");

/** Return the SVG path through points, with a gap wherever a value is null. */
export function pathThrough(xs, ys, x, y) {
  let isDown = false;
  return xs
    .map((each, index) => {
      const command = ys[index] === null ? "" : `${isDown ? "L" : "M"}${x(each).toFixed(1)} ${y(ys[index]).toFixed(1)}`;
      isDown = Boolean(command);
      return command;
    })
    .join("");
}

export function nearestIndex(values, wanted) {
  const above = values.findIndex((value) => value >= wanted);
  if (above <= 0) return above ? values.length - 1 : 0;
  return values[above] - wanted < wanted - values[above - 1] ? above : above - 1;
}
