"use strict";
// Draws boxes, spheres, cylinders and capsules with no GPU, by a ray for each pixel of a shape's bounds.
// Units are SI, z is up, and a quaternion is w, x, y, z.
const plus = (a, b, times = 1) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];
const scaled = (a, times) => [a[0] * times, a[1] * times, a[2] * times];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => a.map((part) => part / Math.hypot(...a));
const rotated = ([w, ...u], v) => plus(v, cross(u, plus(cross(u, v), v, w)), 2);
const product = ([a, ...u], [b, ...v]) => [a * b - dot(u, v), ...plus(plus(cross(u, v), v, a), u, b)];
const placed = (outer, position, orientation = [1, 0, 0, 0]) => ({
  position: plus(outer.position, rotated(outer.orientation, position)),
  orientation: product(outer.orientation, orientation),
});

const TO_SUN = unit([0.6, -0.1, 1]);
const SKY = [219, 230, 242];
const FLOOR = [[196, 204, 214], [181, 190, 203]];
const HAZE = [4, 24]; // m from the camera at which the floor begins to fade, and is lost
const NEAR = 0.05; // m
const FIELD_OF_VIEW = 0.61; // rad, vertical
const OPACITY = 0.5;
const normal = new Float64Array(3); // of the last hit, in the solid's frame

// A shape of poses.py on a body at `pose`.
function solidOf([kind, size, position, orientation, color], pose) {
  const { position: centre, orientation: turn } = placed(pose, position, orientation);
  const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => rotated(turn, axis));
  const straight = (size[1] ?? 0) / 2;
  const half = kind === "box" ? scaled(size, 0.5) : [size[0], size[0], straight + (kind === "cylinder" ? 0 : size[0])];
  const inner = (vector) => axes.map((axis) => dot(axis, vector));
  const edges = axes.map((axis, index) => scaled(axis, half[index]));
  return { isBox: kind === "box", isFlat: kind === "cylinder", half, straight, centre, edges, inner, sun: inner(TO_SUN), color };
}

// Where the line from o along d, both in the solid's frame, enters it, in lengths of d. Infinity if it misses.
function hit(solid, ox, oy, oz, dx, dy, dz) {
  const { half, straight } = solid;
  if (solid.isBox) {
    const mx = -ox / dx, my = -oy / dy, mz = -oz / dz;
    const rx = half[0] / Math.abs(dx), ry = half[1] / Math.abs(dy), rz = half[2] / Math.abs(dz);
    const t = Math.max(mx - rx, my - ry, mz - rz);
    if (!(t <= Math.min(mx + rx, my + ry, mz + rz))) return Infinity;
    normal[0] = t === mx - rx ? -Math.sign(dx) : 0;
    normal[1] = t === my - ry ? -Math.sign(dy) : 0;
    normal[2] = t === mz - rz ? -Math.sign(dz) : 0;
    return t;
  }
  const r = half[0], a = dx * dx + dy * dy, b = ox * dx + oy * dy, c = ox * ox + oy * oy - r * r;
  if (b * b < a * c) return Infinity;
  let t = (-b - Math.sqrt(b * b - a * c)) / a;
  normal[2] = 0;
  if (Math.abs(oz + t * dz) > straight) {
    const side = Math.sign(oz + t * dz), z = oz - side * straight;
    if (solid.isFlat) {
      t = -z / dz;
      normal[0] = normal[1] = 0;
      normal[2] = side;
      return side * dz < 0 && (a * t + 2 * b) * t + c < 0 ? t : Infinity;
    }
    const length = a + dz * dz, along = b + z * dz, gap = along * along - length * (c + z * z);
    if (gap < 0) return Infinity;
    t = (-along - Math.sqrt(gap)) / length;
    normal[2] = (z + t * dz) / r;
  }
  normal[0] = (ox + t * dx) / r;
  normal[1] = (oy + t * dy) / r;
  return t;
}

class Picture {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height), focus: height / 2 / Math.tan(FIELD_OF_VIEW / 2) });
    [this.scene, this.layer] = [this.image.data.fill(255), new Uint8ClampedArray(4 * width * height)].map((pixels) => ({
      pixels,
      depths: new Float32Array(width * height).fill(Infinity),
    }));
    this.shaded = new Uint8Array(width * height);
  }

  // Begins a picture. `azimuth` and `elevation` are those of the line of sight.
  look(target, distance, azimuth, elevation) {
    this.forward = [Math.cos(azimuth) * Math.cos(elevation), Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation)];
    this.right = [Math.sin(azimuth), -Math.cos(azimuth), 0];
    this.down = cross(this.forward, this.right);
    this.eye = plus(target, this.forward, -distance);
    this.eye[2] = Math.max(this.eye[2], 2 * NEAR);
    const { width, height, focus, eye, right, scene } = this;
    const words = new Int32Array(scene.pixels.buffer), colors = new Uint8ClampedArray(8).fill(255), pair = new Int32Array(colors.buffer);
    for (let y = 0; y < height; y++) {
      const ray = plus(this.forward, this.down, (y - height / 2) / focus);
      const depth = ray[2] < 0 ? -eye[2] / ray[2] : Infinity;
      const haze = Math.min(1, Math.max(0, (depth - HAZE[0]) / (HAZE[1] - HAZE[0])));
      FLOOR.forEach((color, parity) => colors.set(plus(scaled(color, 1 - haze), SKY, haze), 4 * parity));
      scene.depths.fill(depth, y * width, (y + 1) * width);
      words.fill(pair[0], y * width, (y + 1) * width);
      if (haze === 1) continue;
      const step = scaled(right, depth / focus), first = plus(plus(eye, ray, depth), step, -width / 2);
      for (let x = 0; x < width; x++) {
        words[y * width + x] = pair[(Math.floor(first[0] + x * step[0]) + Math.floor(first[1] + x * step[1])) & 1];
      }
    }
  }

  // Left, right, top and bottom, in pixels, of all that lies within `edges` of `centre`.
  bounds(centre, edges) {
    const [across, downward, [near, far]] = [this.right, this.down, this.forward].map((axis) => {
      const middle = dot(plus(centre, this.eye, -1), axis);
      const reach = edges.reduce((sum, edge) => sum + Math.abs(dot(edge, axis)), 0);
      return [middle - reach, middle + reach];
    });
    const span = ([low, high], size) => [
      Math.max(0, Math.floor(size / 2 + (this.focus * low) / (low < 0 ? Math.max(near, NEAR) : far))),
      Math.min(size, Math.ceil(size / 2 + (this.focus * high) / (high > 0 ? Math.max(near, NEAR) : far))),
    ];
    return far > NEAR ? [...span(across, this.width), ...span(downward, this.height)] : [0, 0, 0, 0];
  }

  // In the solid's frame: the eye, the ray of the top left pixel, and its change with a column and with a row.
  rays(solid) {
    const [column, row] = [this.right, this.down].map((axis) => solid.inner(scaled(axis, 1 / this.focus)));
    const first = plus(plus(solid.inner(this.forward), column, -this.width / 2), row, -this.height / 2);
    return [solid.inner(plus(this.eye, solid.centre, -1)), first, column, row];
  }

  // Returns its bounds.
  draw(solid, color, { pixels, depths } = this.scene) {
    const [left, right, top, bottom] = this.bounds(solid.centre, solid.edges);
    const [[ox, oy, oz], first, [cx, cy, cz], row] = this.rays(solid);
    const [sx, sy, sz] = solid.sun, [fx, fy, fz] = solid.inner(this.forward), [red, green, blue] = scaled(color, 255);
    for (let y = top; y < bottom; y++) {
      const dx = first[0] + y * row[0], dy = first[1] + y * row[1], dz = first[2] + y * row[2];
      for (let x = left, at = y * this.width + left; x < right; x++, at++) {
        const depth = hit(solid, ox, oy, oz, dx + x * cx, dy + x * cy, dz + x * cz);
        if (!(depth > NEAR && depth < depths[at])) continue;
        const nx = normal[0], ny = normal[1], nz = normal[2];
        const light = 0.42 + 0.55 * Math.max(0, nx * sx + ny * sy + nz * sz) - 0.35 * (nx * fx + ny * fy + nz * fz);
        depths[at] = depth;
        pixels[4 * at] = red * light, pixels[4 * at + 1] = green * light, pixels[4 * at + 2] = blue * light;
      }
    }
    return [left, right, top, bottom];
  }

  // Darkens what has been drawn so far, which is the ground, where the solids keep the sun from it.
  castShadows(solids, terrain) {
    const { pixels, depths } = this.scene, shaded = this.shaded.fill(0);
    const flattened = (edge) => plus(edge, TO_SUN, -edge[2] / TO_SUN[2]);
    const slack = scaled(TO_SUN, terrain.length ? 0.25 : 0); // m: a shadow may fall across a step
    for (const solid of solids) {
      const drops = terrain.map((box) => hit(box, ...box.inner(plus(solid.centre, box.centre, -1)), ...scaled(box.sun, -1)));
      const drop = drops.reduce((least, each) => (each > -0.1 ? Math.min(least, each) : least), solid.centre[2] / TO_SUN[2]);
      const [left, right, top, bottom] = this.bounds(plus(solid.centre, TO_SUN, -drop), [...solid.edges.map(flattened), slack]);
      const [[ox, oy, oz], first, [cx, cy, cz], row] = this.rays(solid), [sx, sy, sz] = solid.sun;
      for (let y = top; y < bottom; y++) {
        const dx = first[0] + y * row[0], dy = first[1] + y * row[1], dz = first[2] + y * row[2];
        for (let x = left, at = y * this.width + left; x < right; x++, at++) {
          if (shaded[at]) continue;
          const depth = depths[at];
          const t = hit(solid, ox + depth * (dx + x * cx), oy + depth * (dy + x * cy), oz + depth * (dz + x * cz), sx, sy, sz);
          if (!(t > 0 && t < Infinity)) continue;
          shaded[at] = 1;
          for (let channel = 4 * at; channel < 4 * at + 3; channel++) pixels[channel] *= 0.68;
        }
      }
    }
  }

  // As one skin, so that it is no denser where its shapes overlap.
  drawTranslucent(solids, color) {
    const { pixels, depths } = this.scene, { pixels: over, depths: nearest } = this.layer;
    const boxes = solids.map((solid) => this.draw(solid, color, this.layer));
    for (const [left, right, top, bottom] of boxes) {
      for (let y = top; y < bottom; y++) {
        for (let at = y * this.width + left; at < y * this.width + right; at++) {
          // Within a millimetre it is the same surface, which keeps its own colour.
          if (nearest[at] < depths[at] - 0.001) {
            for (let channel = 4 * at; channel < 4 * at + 3; channel++) pixels[channel] += OPACITY * (over[channel] - pixels[channel]);
          }
          nearest[at] = Infinity;
        }
      }
    }
  }
}
