// The assembly in 3D, in parallel projection with flat shading. Dragging or the arrow keys turn it.

import { clamp } from "./axes.js";
import { hint, html } from "./dom.js";

const VERTEX_SHADER = `#version 300 es
  uniform mat3 turn;
  uniform vec3 shift, scale;
  in vec3 position;
  out vec3 seen;
  void main() {
    seen = (position + shift) * turn;
    gl_Position = vec4(seen * scale, 1);
  }`;
const FRAGMENT_SHADER = `#version 300 es
  precision highp float;
  uniform vec4 colour;
  in vec3 seen;
  out vec4 pixel;
  void main() {
    vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
    float light = 0.5 + 0.55 * max(dot(normal, vec3(-0.35, 0.6, 0.72)), 0.0);
    pixel = vec4(colour.rgb * light, 1) * colour.a;
  }`;
const GLASS = 0.22; // the opacity of walls that are seen through

function makeProgram(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.bindAttribLocation(program, 0, "position");
  gl.linkProgram(program);
  gl.useProgram(program);
  return program;
}

function loadMesh(gl, mesh) {
  const corners = new Float32Array(Uint8Array.from(atob(mesh.triangles), (letter) => letter.charCodeAt(0)).buffer);
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  corners.forEach((value, index) => {
    low[index % 3] = Math.min(low[index % 3], value);
    high[index % 3] = Math.max(high[index % 3], value);
  });
  const buffer = gl.createBuffer();
  gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
  gl.bufferData(gl.ARRAY_BUFFER, corners, gl.STATIC_DRAW);
  return { ...mesh, buffer, low, high, count: corners.length / 3 };
}

export class AssemblyView {
  #source = null;
  #meshes = [];
  #view = { azimuth: 0.55, elevation: 0.5, zoom: 1 };

  constructor() {
    const redraw = () => this.#draw();
    this.canvas = html("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": "The assembly. The arrow keys turn it, and + and − zoom.",
      onpointerdown: ({ pointerId }) => this.canvas.setPointerCapture(pointerId),
      onpointermove: ({ buttons, movementX, movementY }) => buttons && this.#move(movementX / 120, movementY / 120, 1),
      onwheel: (event) => this.#move(0, 0, event.deltaY < 0 ? 1.15 : 1 / 1.15, event),
      onkeydown: (event) => this.#pressKey(event),
    });
    this.explosion = html("input", { type: "range", min: 0, max: 1, step: 0.02, value: 0.7, oninput: redraw });
    this.glass = html("input", { type: "checkbox", onchange: redraw });
    this.controls = html(
      "div",
      { class: "controls" },
      html("label", {}, "Explode", this.explosion),
      html("label", {}, this.glass, "See through walls"),
    );
    this.gl = this.canvas.getContext("webgl2");
    this.program = this.gl && makeProgram(this.gl);
    this.element = this.gl ? this.canvas : hint("This browser has no WebGL 2. Build the filter, and open its STEP file.");
  }

  show(meshes) {
    if (this.gl && meshes !== this.#source) {
      this.#meshes.forEach(({ buffer }) => this.gl.deleteBuffer(buffer));
      this.#meshes = meshes.map((mesh) => loadMesh(this.gl, mesh));
      this.#source = meshes;
      const comesApart = meshes.some(({ apart }) => apart.some(Boolean));
      this.explosion.parentElement.hidden = !comesApart;
      this.glass.checked = !comesApart;
    }
    this.#draw();
  }

  #pressKey(event) {
    const turns = { ArrowLeft: [-0.15, 0, 1], ArrowRight: [0.15, 0, 1], ArrowUp: [0, -0.15, 1], ArrowDown: [0, 0.15, 1] };
    const move = { ...turns, "+": [0, 0, 1.2], "=": [0, 0, 1.2], "-": [0, 0, 1 / 1.2] }[event.key];
    if (move && !event.ctrlKey && !event.metaKey && !event.altKey) this.#move(...move, event);
  }

  #move(right, down, factor, event) {
    event?.preventDefault();
    const { azimuth, elevation, zoom } = this.#view;
    this.#view = { azimuth: azimuth - right, elevation: clamp(elevation + down, -1.57, 1.57), zoom: clamp(zoom * factor, 0.3, 20) };
    this.#draw();
  }

  #draw() {
    const { gl, canvas } = this;
    if (!gl) return;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((side) => side * devicePixelRatio);
    gl.viewport(0, 0, canvas.width, canvas.height);
    const uniform = (name) => gl.getUniformLocation(this.program, name);
    const offset = (mesh, axis) => mesh.apart[axis] * this.explosion.value;
    const extreme = (pick, side) => [0, 1, 2].map((axis) => pick(...this.#meshes.map((m) => m[side][axis] + offset(m, axis))));
    const [low, high] = [extreme(Math.min, "low"), extreme(Math.max, "high")];
    const radius = Math.hypot(...high.map((value, axis) => value - low[axis])) / 2;

    const { azimuth, elevation, zoom } = this.#view;
    const [sa, ca, se, ce] = [Math.sin(azimuth), Math.cos(azimuth), Math.sin(elevation), Math.cos(elevation)];
    const pixels = (1.05 * zoom * Math.min(canvas.width, canvas.height)) / radius;
    gl.uniformMatrix3fv(uniform("turn"), false, [ca, sa, 0, -sa * se, ca * se, ce, sa * ce, -ca * ce, se]);
    gl.uniform3f(uniform("scale"), pixels / canvas.width, pixels / canvas.height, -0.99 / radius);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    [gl.DEPTH_TEST, gl.BLEND, gl.CULL_FACE].forEach((feature) => gl.enable(feature));
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.enableVertexAttribArray(0);

    const isGlass = (mesh) => mesh.is_cover && this.glass.checked;
    for (const mesh of this.#meshes.toSorted((one, other) => isGlass(one) - isGlass(other))) {
      gl.depthMask(!isGlass(mesh));
      gl.uniform3fv(uniform("shift"), low.map((value, axis) => offset(mesh, axis) - (value + high[axis]) / 2));
      gl.uniform4f(uniform("colour"), ...mesh.colour.map((value) => value / 255), isGlass(mesh) ? GLASS : 1);
      gl.bindBuffer(gl.ARRAY_BUFFER, mesh.buffer);
      gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
      gl.drawArrays(gl.TRIANGLES, 0, mesh.count);
    }
  }
}
